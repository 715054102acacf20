package dev.unitofwork.autoconfigure;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;

import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.ConfigurationCondition;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.core.type.MethodMetadata;

/**
 * Matches unless the application has its own bean of the method's type, in this context
 * or an ancestor. The starter's bean in an ancestor does not count: each context gets its
 * own.
 */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@Conditional(ConditionalOnNoReplacement.OnNoReplacement.class)
@interface ConditionalOnNoReplacement {

	/** The type to look for. */
	Class<?> value();

	/** Subtypes that replace nothing. */
	Class<?>[] ignored() default {};

	final class OnNoReplacement extends SpringBootCondition implements ConfigurationCondition {

		@Override
		public ConfigurationPhase getConfigurationPhase() {
			return ConfigurationPhase.REGISTER_BEAN;
		}

		@Override
		public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata metadata) {
			MergedAnnotation<?> annotation = metadata.getAnnotations().get(ConditionalOnNoReplacement.class);
			ListableBeanFactory beans = Objects.requireNonNull(context.getBeanFactory());
			Set<String> found = namesOf(beans, annotation.getClass("value"));
			for (Class<?> ignored : annotation.getClassArray("ignored")) {
				found.removeAll(namesOf(beans, ignored));
			}
			String own = ((MethodMetadata) metadata).getMethodName();
			if (!beans.containsBeanDefinition(own)) {
				found.remove(own);
			}
			return new ConditionOutcome(found.isEmpty(), "found the application's own " + found);
		}

		private static Set<String> namesOf(ListableBeanFactory beans, Class<?> type) {
			return new TreeSet<>(
					List.of(BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, type, true, false)));
		}

	}

}
