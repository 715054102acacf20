package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * A step failed after the commit. The work is committed, so do not repeat it.
 */
public final class AfterCommitException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	/**
	 * Creates the exception.
	 * @param message what happened, and to what
	 * @param cause the failure behind it, if known
	 */
	public AfterCommitException(String message, @Nullable Throwable cause) {
		super(message, cause);
	}

}
