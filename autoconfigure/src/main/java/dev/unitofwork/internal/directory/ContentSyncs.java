package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Housekeeper;
import org.jspecify.annotations.Nullable;

/**
 * Syncs one unit's staged files in the background, side by side, while the unit goes on.
 * Each stays open until then, as only then is the system sure to report a failed write.
 */
final class ContentSyncs {

	private static final int THREADS = 16;

	private final Queue<CompletableFuture<@Nullable Throwable>> begun = new ConcurrentLinkedQueue<>();

	private final Executor threads;

	ContentSyncs(Executor threads) {
		this.threads = threads;
	}

	/** Returns threads for all units. When all are busy, a writer syncs its own file. */
	static ExecutorService newThreads() {
		return new ThreadPoolExecutor(0, THREADS, 10, TimeUnit.SECONDS, new SynchronousQueue<>(),
				Housekeeper.daemons("sync"), (task, full) -> task.run());
	}

	void syncAndClose(FileChannel file) {
		this.begun.add(CompletableFuture.<@Nullable Throwable>supplyAsync(() -> Failures.attempt(() -> {
			try (file) {
				file.force(true);
			}
		}), this.threads));
	}

	/** Waits for all, and fails if any has. */
	void await() throws IOException {
		for (CompletableFuture<@Nullable Throwable> sync : this.begun) {
			Throwable failure = sync.join();
			if (failure != null) {
				throw new IOException("Could not sync a staged file: " + failure, failure);
			}
		}
	}

}
