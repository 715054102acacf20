package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * Opens the value of a {@link Resource}.
 *
 * @param <T> the type of the value
 */
@FunctionalInterface
public interface Acquire<T extends @Nullable Object> {

	/**
	 * Opens a value, on the thread that asked for it.
	 * @return the value
	 * @throws Exception if it cannot be opened; nothing is registered or released then
	 */
	T acquire() throws Exception;

}
