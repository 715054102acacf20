package dev.unitofwork;

/**
 * A registry that its holder closes.
 */
public interface ManualRegistry extends DisposalRegistry, AutoCloseable {

	/**
	 * Releases all that the registry holds, on this thread. The first failure is thrown,
	 * with later ones suppressed on it. Later calls do nothing.
	 */
	@Override
	void close();

}
