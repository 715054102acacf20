package dev.unitofwork.internal.core;

import dev.unitofwork.Handle;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * One registry's value of one recipe. Once that value has been released, as after a
 * rollback to a savepoint, the next call acquires another.
 *
 * @param <T> the type of the value
 */
final class Shared<T extends @Nullable Object> {

	private final Gate gate = new Gate();

	private volatile @Nullable Handle<T> handle;

	T get(Registry registry, Resource<T> resource) {
		Handle<T> known = this.handle;
		if (known != null && known.isOpen()) {
			return known.get();
		}
		return this.gate.pass(resource.name(), () -> {
			Handle<T> current = this.handle;
			if (current == null || !current.isOpen()) {
				current = registry.open(resource);
				this.handle = current;
			}
			return current.get();
		});
	}

}
