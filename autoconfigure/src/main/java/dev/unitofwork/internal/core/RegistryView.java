package dev.unitofwork.internal.core;

import java.util.Objects;
import java.util.Optional;

import dev.unitofwork.Action;
import dev.unitofwork.Body;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * What a user holds in place of a {@link Registry} that they may also close.
 */
abstract class RegistryView implements DisposalRegistry {

	final Registry registry;

	RegistryView(Registry registry) {
		this.registry = registry;
	}

	static Registry unwrap(DisposalRegistry owner, Tracker tracker) {
		Objects.requireNonNull(owner, "'owner' must not be null");
		DisposalRegistry target = (owner instanceof RegistryView view) ? view.registry : owner;
		if (target instanceof Registry registry && registry.tracker.moves == tracker.moves) {
			return registry;
		}
		throw new IllegalArgumentException(
				"A handle can move only to a registry of its own application context, not to "
						+ owner.getClass().getName());
	}

	@Override
	public <T extends @Nullable AutoCloseable> T register(T closeable) {
		return this.registry.register(closeable);
	}

	@Override
	public <T extends @Nullable Object> Handle<T> open(Resource<T> resource) {
		return this.registry.open(resource);
	}

	@Override
	public <T extends @Nullable Object> Handle<T> lazy(Resource<T> resource) {
		return this.registry.lazy(resource);
	}

	@Override
	public <T extends @Nullable Object> T shared(Resource<T> resource) {
		return this.registry.shared(resource);
	}

	@Override
	public <T extends @Nullable Object, R extends @Nullable Object, E extends Throwable> R use(Resource<T> resource,
			Body<T, R, E> body) throws E {
		return this.registry.use(resource, body);
	}

	@Override
	public Handle<?> defer(String name, Action action) {
		return this.registry.defer(name, action);
	}

	@Override
	public <T> Optional<Handle<T>> find(long id, Class<T> type) {
		return this.registry.find(id, type);
	}

	@Override
	public ManualRegistry child(String name) {
		return this.registry.child(name);
	}

}
