package dev.unitofwork;

/**
 * The registries that belong to neither a unit nor a bean. Inject it.
 */
public interface Registries {

	/**
	 * Returns the registry of the servlet request that this thread works for. It closes
	 * when the response has ended and Spring's worker for it has stopped.
	 * @return the registry
	 * @throws IllegalStateException if the thread works for no request
	 */
	DisposalRegistry request();

	/** Returns the registry that closes with the application context. */
	DisposalRegistry application();

	/**
	 * Creates a registry for the caller to close.
	 * @param name what operators see
	 * @return the registry
	 */
	ManualRegistry create(String name);

	/**
	 * Creates a registry that closes some time after an object has been collected, or
	 * else at shutdown. A resource that refers to the object keeps it alive.
	 * @param owner the object
	 * @return the registry
	 */
	DisposalRegistry tiedTo(Object owner);

}
