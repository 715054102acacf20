package dev.unitofwork;

/**
 * A piece of work that a unit or a registry runs later.
 */
@FunctionalInterface
public interface Action {

	/**
	 * Does the work.
	 * @throws Exception if it fails; the method that took this action says what follows
	 */
	void run() throws Exception;

}
