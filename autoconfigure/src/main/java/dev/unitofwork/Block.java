package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * Code that runs with a value and returns nothing.
 *
 * @param <T> the type of the value
 * @param <E> what the code may throw, which reaches the caller unwrapped
 */
@FunctionalInterface
public interface Block<T extends @Nullable Object, E extends Throwable> {

	/**
	 * Runs the code on the calling thread.
	 * @param value the value to work with
	 * @throws E if it fails
	 */
	void run(T value) throws E;

}
