package dev.unitofwork;

/**
 * Code needs a running unit, and there is none.
 */
public final class NoUnitException extends IllegalStateException {

	private static final long serialVersionUID = 1L;

	/**
	 * Creates the exception.
	 * @param message what happened, and to what
	 */
	public NoUnitException(String message) {
		super(message);
	}

}
