package dev.unitofwork;

/**
 * A handle, a registry or a unit was used after its end.
 */
public final class AlreadyClosedException extends IllegalStateException {

	private static final long serialVersionUID = 1L;

	/**
	 * Creates the exception.
	 * @param message what happened, and to what
	 */
	public AlreadyClosedException(String message) {
		super(message);
	}

}
