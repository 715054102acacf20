package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * One open resource, owned by one {@link DisposalRegistry}. Thread-safe.
 *
 * @param <T> the type of the value
 */
public interface Handle<T extends @Nullable Object> extends AutoCloseable {

	/** Returns an id that is unique in the application context, and survives a move. */
	long id();

	/** Returns the name of the resource. */
	String name();

	/** Returns whether the handle has yet to be released or detached. */
	boolean isOpen();

	/**
	 * Returns the value, and acquires it first if the handle is lazy.
	 * @return the value
	 * @throws AlreadyClosedException if the handle has ended
	 */
	T get();

	/**
	 * Releases the value now, on this thread. Later calls do nothing.
	 * @throws ResourceException if the release fails with a checked exception
	 * @throws IllegalStateException if the resource is bound to another thread
	 */
	@Override
	void close();

	/**
	 * Gives the handle to another owner, atomically. A refused move leaves it where it
	 * was.
	 * @param owner the new owner
	 * @return this handle
	 * @throws IllegalStateException if the handle has ended, or the new owner is closed,
	 * is full, or may end on a thread that cannot release this resource
	 */
	Handle<T> moveTo(DisposalRegistry owner);

	/**
	 * Ends the handle without releasing the value.
	 * @return the value, which the caller owns from here on
	 * @throws AlreadyClosedException if the handle has ended
	 */
	T detach();

}
