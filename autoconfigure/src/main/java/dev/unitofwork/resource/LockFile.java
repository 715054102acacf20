package dev.unitofwork.resource;

import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

import org.jspecify.annotations.Nullable;

/**
 * A lock file that this JVM has open. The system's lock belongs to the whole process, and
 * closing any channel on the file drops it: so threads share one channel, and take turns.
 */
final class LockFile {

	private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

	/** Static, because the locks that it stands for are the process's. */
	private static final Map<Path, LockFile> open = new ConcurrentHashMap<>();

	private static final Map<FileLock, LockFile> held = new ConcurrentHashMap<>();

	private final Semaphore turn = new Semaphore(1, true);

	private final Path path;

	/** Guarded by the map. */
	private int users;

	/** Guarded by the turn. Asynchronous, as an interrupt would close an ordinary one. */
	private @Nullable AsynchronousFileChannel channel;

	/**
	 * Set while other code in this JVM holds the lock, which closing would take from it.
	 */
	private volatile boolean overlapping;

	private LockFile(Path path) {
		this.path = path;
	}

	/** Returns the lock, or {@code null} if it was not free in time. */
	static @Nullable FileLock lock(Path file, long timeoutNanos) throws IOException, InterruptedException {
		long start = System.nanoTime();
		LockFile entry = open.compute(realPathOf(file), (path, known) -> {
			LockFile used = (known != null) ? known : new LockFile(path);
			used.users++;
			return used;
		});
		FileLock lock = null;
		boolean hasTurn = false;
		try {
			hasTurn = entry.turn.tryAcquire(timeoutNanos, TimeUnit.NANOSECONDS);
			lock = hasTurn ? entry.tryLock() : null;
			while (hasTurn && lock == null && System.nanoTime() - start < timeoutNanos) {
				TimeUnit.NANOSECONDS.sleep(POLL_NANOS);
				lock = entry.tryLock();
			}
			return lock;
		}
		finally {
			if (lock != null) {
				held.put(lock, entry);
			}
			else {
				entry.leave(hasTurn);
			}
		}
	}

	static void unlock(FileLock lock) throws IOException {
		Objects.requireNonNull(held.remove(lock), "The lock is not held").leave(true);
	}

	private static Path realPathOf(Path file) throws IOException {
		Path absolute = file.toAbsolutePath();
		return Files.exists(absolute) ? absolute.toRealPath()
				: Objects.requireNonNull(absolute.getParent()).toRealPath().resolve(absolute.getFileName());
	}

	private @Nullable FileLock tryLock() throws IOException {
		if (this.channel == null) {
			this.channel = AsynchronousFileChannel.open(this.path, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
		}
		try {
			FileLock lock = this.channel.tryLock();
			this.overlapping = false;
			return lock;
		}
		catch (OverlappingFileLockException ex) {
			this.overlapping = true;
			return null;
		}
	}

	private void leave(boolean hasTurn) throws IOException {
		try {
			if (hasTurn && this.channel != null && !this.overlapping) {
				AsynchronousFileChannel closing = this.channel;
				this.channel = null;
				closing.close();
			}
		}
		finally {
			if (hasTurn) {
				this.turn.release();
			}
			open.compute(this.path, (key, entry) -> (--this.users > 0 || this.overlapping) ? entry : null);
		}
	}

}
