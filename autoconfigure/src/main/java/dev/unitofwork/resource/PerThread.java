package dev.unitofwork.resource;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * One value of a resource for each thread that asks, without the leaks of a
 * {@link ThreadLocal}.
 *
 * @param <T> the type of the value
 */
public final class PerThread<T extends @Nullable Object> {

	private final Map<Thread, Handle<T>> handles = new ConcurrentHashMap<>();

	private final AtomicBoolean sweepScheduled = new AtomicBoolean();

	private final DisposalRegistry owner;

	private final Resource<T> resource;

	private PerThread(DisposalRegistry owner, Resource<T> resource) {
		this.owner = Objects.requireNonNull(owner, "'owner' must not be null");
		this.resource = Objects.requireNonNull(resource, "'resource' must not be null");
	}

	/**
	 * Returns a supplier of the calling thread's value. A value is released when the
	 * owner closes, or on a background thread about a second after its own thread has
	 * died.
	 * @param <T> the type of the value
	 * @param owner the registry that holds the values
	 * @param resource the recipe, which must not be thread-bound
	 * @return the supplier
	 */
	public static <T extends @Nullable Object> Supplier<T> of(DisposalRegistry owner, Resource<T> resource) {
		if (resource.isThreadBound()) {
			throw new IllegalArgumentException("Resource '" + resource.name()
					+ "' is bound to its thread, but a per-thread value may be released after that has died");
		}
		return new PerThread<>(owner, resource)::get;
	}

	private T get() {
		Handle<T> handle = this.handles.get(Thread.currentThread());
		if (handle == null || !handle.isOpen()) {
			handle = this.owner.open(this.resource);
			this.handles.put(Thread.currentThread(), handle);
			scheduleSweep();
		}
		return handle.get();
	}

	private void scheduleSweep() {
		if (!this.handles.isEmpty() && this.sweepScheduled.compareAndSet(false, true)) {
			CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS).execute(this::sweep);
		}
	}

	private void sweep() {
		try {
			this.handles.forEach((thread, handle) -> {
				if ((!thread.isAlive() || !handle.isOpen()) && this.handles.remove(thread, handle)) {
					close(handle);
				}
			});
		}
		finally {
			this.sweepScheduled.set(false);
			scheduleSweep();
		}
	}

	private static void close(Handle<?> handle) {
		try {
			handle.close();
		}
		catch (RuntimeException ex) {
			System.getLogger(PerThread.class.getName())
				.log(System.Logger.Level.ERROR, "Could not release the value of a thread that has died", ex);
		}
	}

}
