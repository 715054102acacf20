package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * Ends the value of a {@link Resource}. It runs at most once per value, on the thread
 * that closes the handle or its owner, with the interrupt flag held back.
 *
 * @param <T> the type of the value
 */
@FunctionalInterface
public interface Release<T extends @Nullable Object> {

	/**
	 * Ends a value.
	 * @param value what was acquired
	 * @throws Exception if it fails; the other releases still run
	 */
	void release(T value) throws Exception;

	/**
	 * A release that is told how its owner ended.
	 *
	 * @param <T> the type of the value
	 */
	@FunctionalInterface
	interface WithOutcome<T extends @Nullable Object> {

		/**
		 * Ends a value.
		 * @param value what was acquired
		 * @param outcome how its owner ended
		 * @throws Exception if it fails; the other releases still run
		 */
		void release(T value, Outcome outcome) throws Exception;

	}

}
