package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Clock;
import java.util.HexFormat;
import java.util.Queue;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

import dev.unitofwork.Action;
import dev.unitofwork.file.Content;
import dev.unitofwork.internal.store.ContentOutput;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;

/**
 * The objects that one unit uploads, each under an undo that was armed before.
 */
final class UnitUploads {

	/** How many run side by side. One takes a further place for each MiB. */
	private static final int WINDOW = 16;

	private static final int MIB = 1024 * 1024;

	/** All keys that a request may have reached. */
	final Set<String> keys = ConcurrentHashMap.newKeySet();

	final Set<String> large = ConcurrentHashMap.newKeySet();

	/** What its undos cover. */
	final Set<String> guarded = ConcurrentHashMap.newKeySet();

	private final Queue<BucketObject> sent = new ConcurrentLinkedQueue<>();

	private final AtomicInteger numbers = new AtomicInteger();

	private final Semaphore window = new Semaphore(WINDOW);

	private final DefaultUnit unit;

	private final ObjectClient objects;

	private final BucketCleaner cleaner;

	private final Executor executor;

	private final Clock clock;

	private volatile @Nullable IOException failure;

	private @Nullable String folder;

	UnitUploads(DefaultUnit unit, ObjectClient objects, BucketCleaner cleaner, Executor executor, Clock clock) {
		this.unit = unit;
		this.objects = objects;
		this.cleaner = cleaner;
		this.executor = executor;
		this.clock = clock;
	}

	BucketObject upload(String path, Content content) throws IOException {
		IOException earlier = this.failure;
		if (earlier != null) {
			throw new IOException(earlier.getMessage(), earlier);
		}
		// Now, as the content may be written on another thread, or inside another unit.
		String start = folder();
		ObjectOutput out = new ObjectOutput(this.objects, path, () -> keyOfLarge(start));
		long size = ContentOutput.write(content, out);
		if (out.isLarge()) {
			return new BucketObject(this.objects, out.complete(), size, this.clock.instant(),
					CompletableFuture.completedFuture(null));
		}
		String key = nextKeyIn(start);
		BucketObject object = new BucketObject(this.objects, key, size, this.clock.instant(),
				inBackground(path, 1 + (int) (size / MIB), () -> out.put(key)));
		this.sent.add(object);
		return object;
	}

	private String folder() {
		if (this.folder == null) {
			String fresh = UUID.randomUUID() + "/";
			this.cleaner.arm(fresh);
			this.guarded.add(fresh);
			this.folder = fresh;
			// A savepoint that takes the marker takes the folder too.
			this.unit.onRollback(() -> this.folder = null);
		}
		return this.folder;
	}

	/** Some servers find an unfinished upload only by its very key. */
	private String keyOfLarge(String start) {
		String key = nextKeyIn(start);
		this.cleaner.armAbortIfIn(this.unit, key);
		this.large.add(key);
		this.guarded.add(key);
		return key;
	}

	/** All are as long, so that none is the start of another. */
	private String nextKeyIn(String start) {
		String key = start + HexFormat.of().toHexDigits(this.numbers.getAndIncrement());
		this.keys.add(key);
		return key;
	}

	private CompletableFuture<?> inBackground(String path, int places, Action put) throws IOException {
		try {
			this.window.acquire(places);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new InterruptedIOException("The wait for earlier uploads was interrupted");
		}
		CompletableFuture<Object> done = new CompletableFuture<>();
		Consumer<Throwable> failed = (cause) -> {
			IOException named = new IOException("Could not upload " + Text.quote(path) + ". " + cause.getMessage(),
					cause);
			this.failure = named;
			done.completeExceptionally(named);
		};
		Failures.attempt(() -> this.executor.execute(() -> {
			Failures.attempt(put, failed);
			done.complete(path);
		}), failed);
		return done.whenComplete((result, ex) -> this.window.release(places));
	}

	/** Waits for all, and fails if any has. */
	void await() throws IOException {
		for (BucketObject object : this.sent) {
			object.awaitUpload();
		}
	}

	/** Ends once no request is on its way any more. */
	CompletableFuture<?> ended() {
		return CompletableFuture
			.allOf(this.sent.stream().map(BucketObject::upload).toArray(CompletableFuture<?>[]::new))
			.exceptionally((ex) -> null);
	}

}
