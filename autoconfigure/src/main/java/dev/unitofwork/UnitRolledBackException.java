package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * A unit was asked to commit, and rolled back instead. Nothing of it has lasted.
 */
public final class UnitRolledBackException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	/**
	 * Creates the exception.
	 * @param message what happened, and to what
	 * @param cause the failure behind it, if known
	 */
	public UnitRolledBackException(String message, @Nullable Throwable cause) {
		super(message, cause);
	}

}
