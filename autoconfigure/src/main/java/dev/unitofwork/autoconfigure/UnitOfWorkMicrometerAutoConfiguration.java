package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.actuate.HandleMetrics;
import dev.unitofwork.internal.actuate.UnitObservations;
import dev.unitofwork.internal.actuate.UnsettledCommit;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.internal.unit.UnitObserver;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.observation.ObservationRegistry;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Meters and observations.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkMicrometerAutoConfiguration {

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(MeterBinder.class)
	static final class MetricsConfiguration {

		@Bean
		HandleMetrics unitOfWorkMetrics(Tracker tracker, ObjectProvider<UnsettledCommit.Source> commits) {
			return new HandleMetrics(tracker, UnsettledCommit.Source.of(commits));
		}

	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(ObservationRegistry.class)
	@Conditional(OnObservationsCondition.class)
	static final class ObservationConfiguration {

		@Bean
		UnitObserver unitOfWorkObserver(ObjectProvider<ObservationRegistry> registry) {
			return new UnitObservations(() -> registry.getIfUnique(() -> ObservationRegistry.NOOP));
		}

	}

	static final class OnObservationsCondition implements Condition {

		@Override
		public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
			return OnEnabledCondition.isOn(context.getEnvironment(), "unitofwork.observations.enabled", false);
		}

	}

}
