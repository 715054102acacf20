package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.aop.PublisherSupport;
import dev.unitofwork.internal.aop.TransactionRules;
import dev.unitofwork.internal.reactive.ReactiveRegistryParameters;
import dev.unitofwork.internal.reactive.ReactorPublishers;
import dev.unitofwork.internal.reactive.StoredFileWriter;
import dev.unitofwork.internal.reactive.WebFluxSupport;
import dev.unitofwork.internal.tracking.Tracker;
import reactor.core.publisher.Mono;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.web.reactive.config.WebFluxConfigurer;

/**
 * Units for Reactor's types, and a registry for each WebFlux request.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@ConditionalOnClass(Mono.class)
public final class UnitOfWorkReactorAutoConfiguration {

	@Bean
	PublisherSupport unitOfWorkPublishers(ObjectProvider<TransactionRules> rules) {
		return new ReactorPublishers(rules.getIfAvailable(() -> TransactionRules.NONE)::reactiveManager);
	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
	@ConditionalOnClass(WebFluxConfigurer.class)
	static final class WebFluxConfiguration {

		@Bean
		@Order(Ordered.HIGHEST_PRECEDENCE)
		WebFluxSupport unitOfWorkWebFluxSupport(Tracker tracker) {
			return new WebFluxSupport(tracker);
		}

		@Bean
		StoredFileWriter unitOfWorkStoredFileWriter() {
			return new StoredFileWriter();
		}

		@Bean
		@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
		static ReactiveRegistryParameters unitOfWorkRegistryParameters() {
			return new ReactiveRegistryParameters();
		}

	}

}
