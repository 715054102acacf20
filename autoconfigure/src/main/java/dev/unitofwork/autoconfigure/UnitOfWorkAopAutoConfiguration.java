package dev.unitofwork.autoconfigure;

import dev.unitofwork.Units;
import dev.unitofwork.internal.aop.PublisherSupport;
import dev.unitofwork.internal.aop.TransactionRules;
import dev.unitofwork.internal.aop.UnitAdvisor;
import dev.unitofwork.internal.aop.UnitChecks;
import dev.unitofwork.internal.aop.UnitPlanner;
import dev.unitofwork.internal.unit.DefaultUnits;

import org.springframework.aop.config.AopConfigUtils;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;

/**
 * The advice behind the annotation.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@Import(UnitOfWorkAopAutoConfiguration.ProxyCreatorRegistrar.class)
public final class UnitOfWorkAopAutoConfiguration {

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static UnitAdvisor unitOfWorkAdvisor() {
		return new UnitAdvisor();
	}

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static UnitChecks unitOfWorkChecks() {
		return new UnitChecks();
	}

	@Bean(UnitPlanner.BEAN_NAME)
	UnitPlanner unitOfWorkPlanner(Units units, DefaultUnits.Factory own, ObjectProvider<TransactionRules> rules,
			ObjectProvider<PublisherSupport> publishers, Environment environment) {
		return new UnitPlanner(units, own.create(), rules.getIfAvailable(() -> TransactionRules.NONE),
				publishers.getIfAvailable(), environment);
	}

	/** Boot registers no proxy creator where {@code spring.aop.auto} is off. */
	static final class ProxyCreatorRegistrar implements ImportBeanDefinitionRegistrar {

		@Override
		public void registerBeanDefinitions(AnnotationMetadata metadata, BeanDefinitionRegistry registry) {
			AopConfigUtils.registerAutoProxyCreatorIfNecessary(registry);
		}

	}

}
