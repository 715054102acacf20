package dev.unitofwork.autoconfigure;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.beans.BeanRegistries;
import dev.unitofwork.internal.beans.Creations;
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
 * Registries for beans.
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
