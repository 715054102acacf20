package dev.unitofwork.internal.durable;

import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.util.stream.Stream;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.boot.LazyInitializationExcludeFilter;
import org.springframework.util.ClassUtils;

/**
 * Keeps the beans that take {@link DurableActions}, or open buckets, from lazy
 * initialisation. Otherwise what a crash left would wait for a request to wake its
 * handler's bean.
 */
public final class DefiningBeans implements LazyInitializationExcludeFilter, BeanFactoryAware {

	private @Nullable ConfigurableBeanFactory beans;

	@Override
	public void setBeanFactory(BeanFactory beans) {
		this.beans = (ConfigurableBeanFactory) beans;
	}

	@Override
	public boolean isExcluded(String name, BeanDefinition definition, Class<?> type) {
		Method factory = (this.beans != null
				&& this.beans.getMergedBeanDefinition(name) instanceof RootBeanDefinition bean)
						? bean.getResolvedFactoryMethod() : null;
		return DurableAction.class.isAssignableFrom(type) || (factory != null && takesActions(factory))
				|| mentionsActions(ClassUtils.getUserClass(type));
	}

	private static boolean mentionsActions(Class<?> type) {
		try {
			return Stream.of(type.getDeclaredConstructors()).anyMatch(DefiningBeans::takesActions)
					|| Stream.of(type.getDeclaredMethods()).anyMatch(DefiningBeans::takesActions)
					|| Stream.of(type.getDeclaredFields())
						.anyMatch((field) -> defines(field.getType()) || field.getType() == DurableAction.class)
					|| (type.getSuperclass() != null && mentionsActions(type.getSuperclass()));
		}
		catch (LinkageError ex) {
			return false; // a library's class, with an optional dependency that is
							// missing
		}
	}

	private static boolean takesActions(Executable executable) {
		return Stream.of(executable.getParameterTypes()).anyMatch(DefiningBeans::defines);
	}

	private static boolean defines(Class<?> type) {
		// By name, as it needs the AWS SDK.
		return type == DurableActions.class || type.getName().equals("dev.unitofwork.s3.S3Stores");
	}

}
