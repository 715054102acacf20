package dev.unitofwork.internal.support;

/**
 * For which handles to capture the stack that opened them.
 */
public enum OriginMode {

	/** For none. */
	OFF,

	/** For those whose name has been reported as a leak. */
	ADAPTIVE,

	/** For all. */
	ALL

}
