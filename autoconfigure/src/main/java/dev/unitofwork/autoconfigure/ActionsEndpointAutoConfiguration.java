package dev.unitofwork.autoconfigure;

import java.util.Objects;
import java.util.stream.Stream;

import dev.unitofwork.internal.actuate.ActionMetrics;
import dev.unitofwork.internal.actuate.ActionsEndpoint;
import dev.unitofwork.internal.durable.ActionRuntime;
import io.micrometer.core.instrument.binder.MeterBinder;

import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * The {@code actions} endpoint, and the meters of durable actions.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@ConditionalOnClass(name = { UnitOfWorkDurableAutoConfiguration.SCHEDULER, UnitOfWorkDurableAutoConfiguration.JDBC })
public final class ActionsEndpointAutoConfiguration {

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
	static final class EndpointConfiguration {

		@Bean
		@ConditionalOnAvailableEndpoint
		@Conditional(OnFreeIdCondition.class)
		ActionsEndpoint unitOfWorkActionsEndpoint(ActionRuntime runtime) {
			return new ActionsEndpoint(runtime.inventory());
		}

	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(MeterBinder.class)
	static final class MetricsConfiguration {

		@Bean
		ActionMetrics unitOfWorkActionMetrics(ActionRuntime runtime) {
			return new ActionMetrics(runtime.inventory());
		}

	}

	/** Two endpoints with one id would fail the start. */
	static final class OnFreeIdCondition implements Condition {

		@Override
		public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
			ListableBeanFactory beans = Objects.requireNonNull(context.getBeanFactory());
			return Stream.of(beans.getBeanDefinitionNames())
				.map((name) -> beans.findAnnotationOnBean(name, Endpoint.class, false))
				.noneMatch((endpoint) -> endpoint != null && endpoint.id().equals("actions"));
		}

	}

}
