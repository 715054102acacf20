package dev.unitofwork.internal.aop;

/**
 * An annotation that cannot work.
 */
final class InvalidUnitException extends IllegalStateException {

	private static final long serialVersionUID = 1L;

	final String problem;

	final String remedy;

	InvalidUnitException(String problem, String remedy) {
		super(problem + ". " + remedy);
		this.problem = problem;
		this.remedy = remedy;
	}

}
