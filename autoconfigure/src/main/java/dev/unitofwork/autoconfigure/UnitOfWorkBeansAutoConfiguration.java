package dev.unitofwork.autoconfigure;

import java.util.Arrays;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.beans.Prototypes;
import dev.unitofwork.internal.beans.BeanDestructions;
import dev.unitofwork.internal.beans.BeanRegistries;
import dev.unitofwork.internal.beans.CreationTracker;
import dev.unitofwork.internal.beans.DefaultPrototypes;
import dev.unitofwork.internal.beans.UnitBeanScope;
import dev.unitofwork.internal.support.CleanupQueue;
import dev.unitofwork.internal.tracking.Tracker;

import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.DependsOn;
import org.springframework.context.annotation.Primary;
import org.springframework.context.annotation.Role;
import org.springframework.context.annotation.Scope;

/**
 * Registries for beans, the unit scope and prototypes.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkBeansAutoConfiguration {

	// No post-processor of ours has a parameter. A search by type that early would make
	// factory beans, and all that they need, before properties can be bound.

	@Bean(CreationTracker.BEAN_NAME)
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static CreationTracker unitOfWorkCreations() {
		return new CreationTracker();
	}

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static BeanDestructions unitOfWorkDestructions() {
		return new BeanDestructions();
	}

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static BeanFactoryPostProcessor unitOfWorkScope() {
		return UnitBeanScope::registerWith;
	}

	// Otherwise the proxy creator looks at them, and its advisors search by type.
	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static BeanFactoryPostProcessor unitOfWorkSyntheticInfrastructure() {
		return (beans) -> Arrays.stream(beans.getBeanDefinitionNames())
			.filter((name) -> name.startsWith("unitOfWork"))
			.map(beans::getBeanDefinition)
			.filter((definition) -> definition.getRole() == BeanDefinition.ROLE_INFRASTRUCTURE)
			.forEach((definition) -> ((AbstractBeanDefinition) definition).setSynthetic(true));
	}

	@Bean
	@ConditionalOnNoReplacement(Prototypes.class)

	Prototypes unitOfWorkPrototypes(ConfigurableListableBeanFactory beans, CreationTracker creations) {
		return new DefaultPrototypes(beans, creations);
	}

	@Bean
	@DependsOn("unitOfWorkShutdown")
	BeanRegistries unitOfWorkBeanRegistries(ConfigurableListableBeanFactory beans, CreationTracker creations,
			BeanDestructions destructions, Tracker tracker, CleanupQueue cleanups, Registries registries) {
		return new BeanRegistries(beans, creations, destructions, tracker, cleanups, registries);
	}

	@Bean
	@Scope(BeanDefinition.SCOPE_PROTOTYPE)
	@Primary
	@ConditionalOnNoReplacement(value = DisposalRegistry.class, ignored = ManualRegistry.class)
	DisposalRegistry disposalRegistry(BeanRegistries registries) {
		return registries.forInjection();
	}

}
