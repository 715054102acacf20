package dev.unitofwork.internal.beans;

import java.util.Arrays;
import java.util.concurrent.ExecutorService;

import dev.unitofwork.Outcome;
import dev.unitofwork.internal.support.Failures;

import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.beans.factory.support.RootBeanDefinition;

/**
 * A bean that a handle destroys.
 *
 * @param bean the bean as others see it
 * @param creation how it came to be
 */
record OwnedBean(Object bean, BeanCreation creation) {

	/** Returns the bean without its proxies, as Spring's own callbacks use it. */
	Object target() {
		return (this.creation.instance != null) ? this.creation.instance : this.bean;
	}

	void destroy(ConfigurableListableBeanFactory beans, Outcome outcome) {
		Failures failures = new Failures();
		Object target = target();
		if (target instanceof AutoCloseable closeable && endsWithClose(beans, target)) {
			// Spring would only log a failing close(), and this overload leaves it out.
			failures.attemptAll(() -> beans.destroyBean(target), closeable::close);
		}
		else {
			failures.attemptAll(() -> beans.destroyBean(this.creation.name, target));
		}
		if (this.creation.registry != null) {
			this.creation.registry.close(outcome, failures);
		}
		failures.throwIfAny();
	}

	private boolean endsWithClose(ConfigurableListableBeanFactory beans, Object target) {
		if (!(beans.getMergedBeanDefinition(this.creation.name) instanceof RootBeanDefinition definition)
				|| definition.getExternallyManagedDestroyMethods()
					.stream()
					.anyMatch((name) -> name.equals("close") || name.endsWith(".close"))) {
			return false;
		}
		String[] names = definition.getDestroyMethodNames();
		if (names == null || Arrays.equals(names, new String[] { AbstractBeanDefinition.INFER_METHOD })) {
			return !(target instanceof DisposableBean || target instanceof ExecutorService);
		}
		return Arrays.equals(names, new String[] { "close" });
	}

}
