package dev.unitofwork.internal.registry;

import dev.unitofwork.Handle;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * One registry's value of one recipe. Once that value has been released, as after a
 * rollback to a savepoint, the next call acquires another.
 *
 * @param <T> the type of the value
 */
final class SharedValue<T extends @Nullable Object> {

	private final AcquireLock lock = new AcquireLock();

	private volatile @Nullable Handle<T> handle;

	T get(Registry registry, Resource<T> resource) {
		Handle<T> known = this.handle;
		if (known != null && known.isOpen()) {
			return known.get();
		}
		return this.lock.acquireAlone(resource.name(), () -> {
			Handle<T> current = this.handle;
			if (current == null || !current.isOpen()) {
				current = registry.open(resource);
				this.handle = current;
			}
			return current.get();
		});
	}

}
