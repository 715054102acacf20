package dev.unitofwork.internal.beans;

import java.util.function.Consumer;

import org.springframework.beans.PropertyValues;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.beans.factory.config.DestructionAwareBeanPostProcessor;
import org.springframework.beans.factory.config.InstantiationAwareBeanPostProcessor;
import org.springframework.beans.factory.support.MergedBeanDefinitionPostProcessor;
import org.springframework.beans.factory.support.RootBeanDefinition;

/**
 * The last post-processor to hear of an injection or a destruction: the bean factory puts
 * those that merge definitions at the end, and among them those without an order.
 */
public final class BeanDestructions implements DestructionAwareBeanPostProcessor, InstantiationAwareBeanPostProcessor,
		MergedBeanDefinitionPostProcessor, BeanFactoryAware {

	final BeanOwnerships ownerships = new BeanOwnerships();

	private Consumer<Object> populated = (bean) -> {
	};

	@Override
	public void setBeanFactory(BeanFactory beans) {
		this.populated = beans.getBean(CreationTracker.BEAN_NAME, CreationTracker.class)::populated;
	}

	@Override
	public void postProcessMergedBeanDefinition(RootBeanDefinition definition, Class<?> type, String beanName) {
	}

	@Override
	public PropertyValues postProcessProperties(PropertyValues values, Object bean, String beanName) {
		this.populated.accept(bean);
		return values;
	}

	@Override
	public boolean requiresDestruction(Object bean) {
		return this.ownerships.of(bean) != null;
	}

	@Override
	public void postProcessBeforeDestruction(Object bean, String beanName) {
		BeanOwnerships.Ownership ownership = this.ownerships.of(bean);
		if (ownership != null) {
			ownership.destroying = true;
			if (ownership.endsWithDestruction) {
				ownership.end();
			}
		}
	}

}
