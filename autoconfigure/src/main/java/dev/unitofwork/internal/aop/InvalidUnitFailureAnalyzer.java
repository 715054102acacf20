package dev.unitofwork.internal.aop;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/**
 * Explains a start that failed on an annotation that cannot work.
 */
final class InvalidUnitFailureAnalyzer extends AbstractFailureAnalyzer<InvalidUnitException> {

	@Override
	protected FailureAnalysis analyze(Throwable rootFailure, InvalidUnitException cause) {
		return new FailureAnalysis(cause.problem + ".", cause.remedy, cause);
	}

}
