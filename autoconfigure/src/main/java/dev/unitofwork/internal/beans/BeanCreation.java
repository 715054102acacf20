package dev.unitofwork.internal.beans;

import dev.unitofwork.internal.registry.Registry;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.ObjectFactory;

/**
 * One request to the bean factory that may create a bean, or that creates or autowires an
 * object which is none.
 */
final class BeanCreation {

	final @Nullable BeanCreation outer;

	String name = "";

	@Nullable Registry registry;

	BeanOwnerships.@Nullable Ownership ownership;

	/** The bean before any proxy was put around it. */
	@Nullable Object instance;

	/** Set for an object that is no bean. */
	@Nullable Class<?> unmanaged;

	boolean failed;

	boolean ended;

	/** Whether someone will destroy the bean, and then close its registry. */
	boolean adopted;

	/** For a bean in the unit scope, what creates it. */
	@Nullable ObjectFactory<?> factory;

	/** Set on a stand-in that adopts the creation directly inside it. */
	boolean adopts;

	@Nullable BeanCreation adoptee;

	BeanCreation(@Nullable BeanCreation outer) {
		this.outer = outer;
	}

}
