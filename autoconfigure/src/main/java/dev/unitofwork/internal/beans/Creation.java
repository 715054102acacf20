package dev.unitofwork.internal.beans;

import java.util.function.Consumer;

import dev.unitofwork.internal.core.Registry;
import org.jspecify.annotations.Nullable;

/**
 * One request to the bean factory that may create a bean.
 */
final class Creation {

	final @Nullable Creation outer;

	String name = "";

	@Nullable Registry registry;

	/** The bean before any proxy was put around it. */
	@Nullable Object instance;

	boolean failed;

	/** Whether someone will destroy the bean, and then close its registry. */
	boolean adopted;

	/** Told of each creation directly inside this one. */
	@Nullable Consumer<Creation> adopter;

	Creation(@Nullable Creation outer) {
		this.outer = outer;
	}

}
