package dev.unitofwork.autoconfigure;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.HierarchicalBeanFactory;

/**
 * Finds the starter's beans in the contexts above this one.
 */
final class Ancestors {

	private Ancestors() {
	}

	/** Returns the nearest such bean, unless the application has replaced it. */
	static <T> @Nullable T find(BeanFactory beans, String name, Class<T> type) {
		BeanFactory parent = (beans instanceof HierarchicalBeanFactory child) ? child.getParentBeanFactory() : null;
		Object bean = (parent != null && parent.containsBean(name)) ? parent.getBean(name) : null;
		return type.isInstance(bean) ? type.cast(bean) : null;
	}

}
