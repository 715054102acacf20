package dev.unitofwork;

/**
 * How a call relates to the unit that is already running.
 */
public enum Propagation {

	/** Joins the running unit, or starts one. A failure dooms the whole unit. */
	REQUIRED,

	/** Starts an independent unit, and suspends the running one until it has ended. */
	REQUIRES_NEW,

	/**
	 * Takes a savepoint in the running unit, or starts one. A failure undoes and releases
	 * only what was added since the savepoint.
	 */
	NESTED,

	/** Joins the running unit, or throws {@link NoUnitException}. */
	MANDATORY

}
