package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * A resource could not be acquired or released. A checked failure is the cause.
 */
public final class ResourceException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	/**
	 * Creates the exception.
	 * @param message what happened, and to what
	 * @param cause the failure behind it, if known
	 */
	public ResourceException(String message, @Nullable Throwable cause) {
		super(message, cause);
	}

}
