package dev.unitofwork.autoconfigure;

import java.time.Clock;

import dev.unitofwork.internal.actuate.HandlesEndpoint;
import dev.unitofwork.internal.actuate.UnsettledCommit;
import dev.unitofwork.internal.tracking.Tracker;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/**
 * The {@code handles} endpoint.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
public final class HandlesEndpointAutoConfiguration {

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnAvailableEndpoint(HandlesEndpoint.class)
	static final class EndpointConfiguration {

		@Bean
		@ConditionalOnNoReplacement(HandlesEndpoint.class)
		HandlesEndpoint handlesEndpoint(Tracker tracker, ObjectProvider<UnsettledCommit.Source> commits) {
			return new HandlesEndpoint(tracker, UnsettledCommit.Source.of(commits), Clock.systemUTC());
		}

	}

}
