package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.aop.IgnoredUnits;
import dev.unitofwork.internal.support.Text;

import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Matches unless {@code unitofwork.enabled} has a false value.
 */
final class OnEnabledCondition extends SpringBootCondition {

	@Override
	public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata metadata) {
		if (isOn(context.getEnvironment(), "unitofwork.enabled", true)) {
			requireSupported(SpringBootVersion.getVersion());
			return ConditionOutcome.match("unitofwork.enabled is not false");
		}
		// Added here, as the starter has no bean now that could do so.
		if (context.getBeanFactory() != null) {
			context.getBeanFactory().addBeanPostProcessor(new IgnoredUnits());
		}
		return ConditionOutcome.noMatch("unitofwork.enabled is false");
	}

	static void requireSupported(String bootVersion) {
		if (bootVersion.matches("([12]|3\\.[0-4])\\..*")) {
			throw new IllegalStateException("Unit of Work needs Spring Boot 3.5 or later, but this is " + bootVersion
					+ ". Upgrade Spring Boot, or remove the starter");
		}
	}

	/** Spring Boot's conditions compare text, and so take a typing error for off. */
	static boolean isOn(Environment environment, String property, boolean byDefault) {
		try {
			return Binder.get(environment).bind(property, Boolean.class).orElse(byDefault);
		}
		catch (BindException ex) {
			throw new IllegalStateException(
					property + " must be true or false, but is " + Text.quote(environment.getProperty(property, "")),
					ex);
		}
	}

}
