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

import dev.unitofwork.internal.disk.DiskAction;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Futures;
import dev.unitofwork.internal.support.Housekeeper;
import org.jspecify.annotations.Nullable;

/**
 * One unit's syncs that run in the background, side by side, while the unit goes on.
 */
final class BackgroundSyncs {

	private static final int THREADS = 16;

	private final Queue<CompletableFuture<@Nullable Throwable>> begun = new ConcurrentLinkedQueue<>();

	private final Executor threads;

	BackgroundSyncs(Executor threads) {
		this.threads = threads;
	}

	/** Returns threads for all units. When all are busy, a writer syncs its own file. */
	static ExecutorService newThreads() {
		return new ThreadPoolExecutor(0, THREADS, 10, TimeUnit.SECONDS, new SynchronousQueue<>(),
				Housekeeper.daemons("sync"), (task, full) -> task.run());
	}

	/** The file stays open, as only then is the system sure to report a failed write. */
	void syncAndClose(FileChannel file) {
		begin(() -> {
			try (file) {
				file.force(true);
			}
		});
	}

	void begin(DiskAction sync) {
		this.begun
			.add(CompletableFuture.<@Nullable Throwable>supplyAsync(() -> Failures.attempt(sync::run), this.threads));
	}

	/** Waits for all, and fails if any has. */
	void await() throws IOException {
		for (CompletableFuture<@Nullable Throwable> sync : this.begun) {
			Throwable failure = Futures.join(sync);
			if (failure != null) {
				throw new IOException("Could not sync a staged file, or its record: " + failure, failure);
			}
		}
	}

}
