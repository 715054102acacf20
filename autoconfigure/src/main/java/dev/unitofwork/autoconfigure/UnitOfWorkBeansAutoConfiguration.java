package dev.unitofwork.autoconfigure;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.beans.Prototypes;
import dev.unitofwork.internal.beans.BeanRegistries;
import dev.unitofwork.internal.beans.Creations;
import dev.unitofwork.internal.beans.DefaultPrototypes;
import dev.unitofwork.internal.beans.UnitBeanScope;
import dev.unitofwork.internal.core.Collected;
import dev.unitofwork.internal.core.Tracker;

import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.context.annotation.Role;
import org.springframework.context.annotation.Scope;

/**
 * Registries for beans, the unit scope and prototypes.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkBeansAutoConfiguration {

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static Creations unitOfWorkCreations() {
		return new Creations();
	}

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static UnitBeanScope unitOfWorkScope(ConfigurableListableBeanFactory beans, Creations creations) {
		return new UnitBeanScope(beans, creations);
	}

	@Bean
	@ConditionalOnMissingBean
	Prototypes unitOfWorkPrototypes(ConfigurableListableBeanFactory beans, Creations creations) {
		return new DefaultPrototypes(beans, creations);
	}

	@Bean
	BeanRegistries unitOfWorkBeanRegistries(ConfigurableListableBeanFactory beans, Creations creations, Tracker tracker,
			Collected collected, Registries registries) {
		return new BeanRegistries(beans, creations, tracker, collected, registries);
	}

	@Bean
	@Scope(BeanDefinition.SCOPE_PROTOTYPE)
	@Primary
	@ConditionalOnMissingBean(ignored = ManualRegistry.class)
	DisposalRegistry disposalRegistry(BeanRegistries registries) {
		return registries.forInjection();
	}

}
