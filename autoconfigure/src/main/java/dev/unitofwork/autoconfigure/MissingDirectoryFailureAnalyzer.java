package dev.unitofwork.autoconfigure;

import dev.unitofwork.file.StagedDirectory;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.NoSuchBeanDefinitionException;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/**
 * Explains a start that failed for lack of the {@link StagedDirectory} bean.
 */
@Order(Ordered.HIGHEST_PRECEDENCE)
final class MissingDirectoryFailureAnalyzer extends AbstractFailureAnalyzer<NoSuchBeanDefinitionException> {

	@Override
	protected @Nullable FailureAnalysis analyze(Throwable rootFailure, NoSuchBeanDefinitionException cause) {
		if (cause.getBeanType() != StagedDirectory.class || cause.getNumberOfBeansFound() > 0) {
			return null;
		}
		return new FailureAnalysis("A bean needs a StagedDirectory, but there is none. " + rootFailure.getMessage(),
				"Set unitofwork.files.root to the directory, or inject StagedDirectories and open one. "
						+ "Neither is there while unitofwork.enabled is false.",
				cause);
	}

}
