package dev.unitofwork.autoconfigure;

import dev.unitofwork.file.StagedStore;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.NoSuchBeanDefinitionException;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/**
 * Explains a start that failed for lack of the {@link StagedStore} bean.
 */
@Order(Ordered.HIGHEST_PRECEDENCE)
final class MissingDirectoryFailureAnalyzer extends AbstractFailureAnalyzer<NoSuchBeanDefinitionException> {

	@Override
	protected @Nullable FailureAnalysis analyze(Throwable rootFailure, NoSuchBeanDefinitionException cause) {
		Class<?> type = cause.getBeanType();
		if (type == null || !StagedStore.class.isAssignableFrom(type) || cause.getNumberOfBeansFound() > 0) {
			return null;
		}
		return new FailureAnalysis(
				"A bean needs a " + type.getSimpleName() + ", but there is none. " + rootFailure.getMessage(),
				"Set unitofwork.files.root to a directory, or unitofwork.files.s3.bucket to a bucket. Or inject "
						+ "StagedDirectories or S3Stores, and open one. None is there while unitofwork.enabled is false.",
				cause);
	}

}
