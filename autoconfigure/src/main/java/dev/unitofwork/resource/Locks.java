package dev.unitofwork.resource;

import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.Lock;

import dev.unitofwork.Release;
import dev.unitofwork.Resource;
import dev.unitofwork.ResourceException;
import org.jspecify.annotations.Nullable;

/**
 * Locks as resources. In a unit each is held until after the commit, when its files are
 * in place. An acquire that times out throws a {@link ResourceException} that names the
 * lock.
 */
public final class Locks {

	private Locks() {
	}

	/**
	 * Returns the recipe for holding a lock. It is {@linkplain Resource#threadBound()
	 * thread-bound}, and named by the lock's class and identity.
	 * @param lock any lock, including one that spans machines
	 * @param timeout how long to wait for it
	 * @return the recipe
	 */
	public static Resource<Lock> hold(Lock lock, Duration timeout) {
		return timed("lock " + identityOf(lock), timeout,
				(nanos) -> lock.tryLock(nanos, TimeUnit.NANOSECONDS) ? lock : null, Lock::unlock)
			.threadBound();
	}

	/**
	 * Returns the recipe for holding one permit.
	 * @param semaphore the semaphore
	 * @param timeout how long to wait for a permit
	 * @return the recipe
	 */
	public static Resource<Semaphore> permit(Semaphore semaphore, Duration timeout) {
		return timed("permit " + identityOf(semaphore), timeout,
				(nanos) -> semaphore.tryAcquire(nanos, TimeUnit.NANOSECONDS) ? semaphore : null, Semaphore::release);
	}

	/**
	 * Returns the recipe for holding a file lock against other threads and other
	 * processes. It is not reentrant. The file is created if need be and never deleted.
	 * Use it for nothing else, as on Unix closing any stream on a file drops the whole
	 * process's locks on it.
	 * @param file the lock file, in a folder that exists
	 * @param timeout how long to wait for it
	 * @return the recipe
	 */
	public static Resource<FileLock> file(Path file, Duration timeout) {
		return timed("file lock " + file, timeout, (nanos) -> LockFile.lock(file, nanos), LockFile::unlock);
	}

	private static <T> Resource<T> timed(String name, Duration timeout, Attempt<T> attempt, Release<T> release) {
		if (timeout.isNegative()) {
			throw new IllegalArgumentException("The timeout for " + name + " must not be negative, but is " + timeout);
		}
		return Resource.of(name, () -> {
			T held = attempt.within(TimeUnit.NANOSECONDS.convert(timeout));
			if (held == null) {
				throw new TimeoutException(name + " was not free within " + timeout.toMillis() + " ms");
			}
			return held;
		}, release);
	}

	/** Not {@code toString()}, which may show a key or other data. */
	private static String identityOf(Object lock) {
		return lock.getClass().getSimpleName() + "@" + Integer.toHexString(System.identityHashCode(lock));
	}

	@FunctionalInterface
	private interface Attempt<T> {

		/** Returns what is held, or {@code null} if the time ran out. */
		@Nullable T within(long nanos) throws Exception;

	}

}
