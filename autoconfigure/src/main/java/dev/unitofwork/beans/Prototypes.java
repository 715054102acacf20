package dev.unitofwork.beans;

import dev.unitofwork.Resource;

/**
 * Prototype beans as resources. Spring never destroys a prototype; a handle does. Inject
 * it.
 */
public interface Prototypes {

	/**
	 * Returns the recipe for a new instance. Its release runs the bean's destroy methods,
	 * and then closes the registry that the bean injected.
	 * @param <T> the bean's type
	 * @param type the type of one prototype bean
	 * @param args arguments for its constructor or factory method, if they are not
	 * injected
	 * @return the recipe
	 * @throws IllegalArgumentException unless the type stands for exactly one prototype
	 */
	<T> Resource<T> of(Class<T> type, Object... args);

}
