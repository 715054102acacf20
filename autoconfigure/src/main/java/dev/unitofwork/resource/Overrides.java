package dev.unitofwork.resource;

import java.util.function.Consumer;
import java.util.function.Supplier;

import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * Settings that are changed for a while.
 */
public final class Overrides {

	private Overrides() {
	}

	/**
	 * Returns a recipe that sets a value, and whose release puts back the one before it.
	 * For a thread-local setting, add {@link Resource#threadBound()}.
	 * @param <T> the type of the setting
	 * @param name what operators see
	 * @param getter reads the setting
	 * @param setter changes it
	 * @param value the value to set
	 * @return a recipe whose value is the setting's old value
	 */
	public static <T extends @Nullable Object> Resource<T> of(String name, Supplier<T> getter, Consumer<T> setter,
			T value) {
		return Resource.of(name, () -> {
			T old = getter.get();
			setter.accept(value);
			return old;
		}, setter::accept);
	}

}
