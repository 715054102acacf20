package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * Code that runs with a value and returns a result.
 *
 * @param <T> the type of the value
 * @param <R> the type of the result
 * @param <E> what the code may throw, which reaches the caller unwrapped
 */
@FunctionalInterface
public interface Body<T extends @Nullable Object, R extends @Nullable Object, E extends Throwable> {

	/**
	 * Runs the code on the calling thread.
	 * @param value the value to work with
	 * @return the result
	 * @throws E if it fails
	 */
	R call(T value) throws E;

}
