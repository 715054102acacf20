package dev.unitofwork.internal.registry;

import java.util.Optional;
import java.util.function.Supplier;

import dev.unitofwork.Action;
import dev.unitofwork.Body;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Registry} with more to it, such as a {@code close()} or the steps of a unit.
 */
public abstract class ForwardingRegistry implements DisposalRegistry {

	private final Registry registry;

	protected ForwardingRegistry(Registry registry) {
		this.registry = registry;
	}

	/** Creates a unit's registry, which this object's monitor guards. */
	@SuppressWarnings("this-escape") // only to be locked
	protected ForwardingRegistry(HandleMonitor monitor, Supplier<String> name, @Nullable Thread endingThread) {
		this.registry = new Registry(monitor, Lifetime.UNIT, name, endingThread, this);
	}

	public final Registry registry() {
		return this.registry;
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
