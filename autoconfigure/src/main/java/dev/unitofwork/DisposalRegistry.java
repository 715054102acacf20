package dev.unitofwork;

import java.util.Optional;

import org.jspecify.annotations.Nullable;

/**
 * Owns resources, and releases them when its unit, request, bean or application ends: in
 * reverse order, each exactly once, whatever any release throws. Thread-safe.
 * <p>
 * A bean that injects this type gets a registry of its own, and a handler method that
 * declares it gets the request's.
 */
public interface DisposalRegistry {

	/**
	 * Takes over an object that is already open. An object registered twice is closed
	 * once.
	 * @param <T> its type
	 * @param closeable the object; {@code null} is ignored
	 * @return the same object
	 * @throws IllegalStateException if this registry is closed or full; the object is
	 * closed first
	 */
	<T extends @Nullable AutoCloseable> T register(T closeable);

	/**
	 * Acquires a resource now.
	 * @param <T> the type of the value
	 * @param resource the recipe
	 * @return its handle
	 * @throws AlreadyClosedException if this registry is closed
	 * @throws ResourceException if the acquire fails with a checked exception
	 */
	<T extends @Nullable Object> Handle<T> open(Resource<T> resource);

	/**
	 * Acquires a resource at the first {@link Handle#get()}, if there ever is one. It
	 * takes its place in the release order then.
	 * @param <T> the type of the value
	 * @param resource the recipe
	 * @return its handle
	 */
	<T extends @Nullable Object> Handle<T> lazy(Resource<T> resource);

	/**
	 * Returns this registry's one value of a recipe, and acquires it on the first call.
	 * @param <T> the type of the value
	 * @param resource the recipe, compared by identity: keep it in a field
	 * @return the value
	 */
	<T extends @Nullable Object> T shared(Resource<T> resource);

	/**
	 * Holds a resource for the length of one body.
	 * @param <T> the type of the value
	 * @param <R> the type of the result
	 * @param <E> what the body may throw
	 * @param resource the recipe
	 * @param body the code that needs the value
	 * @return the body's result
	 * @throws E what the body threw, with a failure of the release suppressed on it
	 */
	<T extends @Nullable Object, R extends @Nullable Object, E extends Throwable> R use(Resource<T> resource,
			Body<T, R, E> body) throws E;

	/**
	 * Runs an action at the end, in its place among the releases.
	 * @param name what operators see
	 * @param action the clean-up
	 * @return a handle that runs the action when closed, and cancels it when detached
	 * @throws IllegalStateException if this registry is closed or full; the action is run
	 * first
	 */
	Handle<?> defer(String name, Action action);

	/**
	 * Looks for an open handle in this registry alone. A lazy handle is found only once
	 * it has a value.
	 * @param <T> the type of the value
	 * @param id the handle's id
	 * @param type the type that its value must have
	 * @return the handle, or empty
	 */
	<T> Optional<Handle<T>> find(long id, Class<T> type);

	/**
	 * Creates a registry that closes with this one, or earlier by hand.
	 * @param name what operators see
	 * @return the child
	 */
	ManualRegistry child(String name);

}
