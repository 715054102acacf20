package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * The database's answer to a commit was lost, or a rollback could undo only part of the
 * work. It may or may not be committed, so look before repeating it.
 */
public final class OutcomeUnknownException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	/**
	 * Creates the exception.
	 * @param message what happened, and to what
	 * @param cause the failure behind it, if known
	 */
	public OutcomeUnknownException(String message, @Nullable Throwable cause) {
		super(message, cause);
	}

}
