package dev.unitofwork.internal.registry;

import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Lets one thread acquire a value while the others wait for it. It is a lock rather than
 * a monitor, so a slow acquire pins no virtual thread.
 */
final class AcquireLock {

	private final ReentrantLock lock = new ReentrantLock();

	<R extends @Nullable Object> R acquireAlone(String name, Supplier<R> acquire) {
		if (this.lock.isHeldByCurrentThread()) {
			throw new IllegalStateException("Resource " + Text.quote(name) + " needs its own value to be acquired");
		}
		this.lock.lock();
		try {
			return acquire.get();
		}
		finally {
			this.lock.unlock();
		}
	}

}
