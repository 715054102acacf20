package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.Map;

import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.util.ClassUtils;

/**
 * Warns once of annotated beans in a context where the starter is off. All instances are
 * equal, so that a bean factory keeps only one.
 */
public final class IgnoredUnits implements BeanPostProcessor {

	private volatile boolean warned;

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		Map<Method, UnitMethod> units = this.warned ? Map.of() : UnitMethod.allOf(ClassUtils.getUserClass(bean));
		if (!units.isEmpty()) {
			this.warned = true;
			LogFactory.getLog(IgnoredUnits.class)
				.warn("unitofwork.enabled is false, so " + units.values().iterator().next().label()
						+ " and every other method with @UnitOfWork runs without a unit, and without a transaction");
		}
		return bean;
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof IgnoredUnits;
	}

	@Override
	public int hashCode() {
		return IgnoredUnits.class.hashCode();
	}

}
