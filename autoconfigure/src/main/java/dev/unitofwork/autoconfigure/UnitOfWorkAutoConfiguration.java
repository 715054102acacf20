package dev.unitofwork.autoconfigure;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

import dev.unitofwork.Registries;
import dev.unitofwork.Units;
import dev.unitofwork.internal.beans.ShutdownLifecycle;
import dev.unitofwork.internal.core.Collected;
import dev.unitofwork.internal.core.CurrentRequest;
import dev.unitofwork.internal.core.CurrentRequests;
import dev.unitofwork.internal.core.DefaultRegistries;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Housekeeper;
import dev.unitofwork.internal.core.Settings;
import dev.unitofwork.internal.core.Shutdown;
import dev.unitofwork.internal.core.Tracker;
import dev.unitofwork.internal.core.Transactions;
import dev.unitofwork.internal.core.UnitObserver;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.DependsOn;
import org.springframework.context.annotation.Lazy;

/**
 * Units and registries.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@EnableConfigurationProperties(UnitOfWorkProperties.class)
public final class UnitOfWorkAutoConfiguration {

	@Bean
	Tracker unitOfWorkTracker(UnitOfWorkProperties properties, Housekeeper housekeeper, BeanFactory beans) {
		Duration threshold = properties.leaks().threshold();
		Duration period = Collections.min(List.of(threshold.dividedBy(4), Duration.ofSeconds(30)));
		return new Tracker(
				new Settings(properties.maxHandles(),
						properties.afterCommitFailure() == UnitOfWorkProperties.AfterCommitFailure.LOG, threshold,
						properties.leaks().origins()),
				new CommonsLogs(), Ancestors.find(beans, "unitOfWorkTracker", Tracker.class),
				(leaks) -> housekeeper.every(period, "leaks", leaks::sweep));
	}

	@Bean
	Housekeeper unitOfWorkHousekeeper() {
		return new Housekeeper(new CommonsLogs());
	}

	@Bean
	Collected unitOfWorkCollected() {
		return new Collected();
	}

	@Bean
	ShutdownLifecycle unitOfWorkShutdown(Tracker tracker, UnitOfWorkProperties properties,
			ConfigurableApplicationContext context) {
		return new ShutdownLifecycle(new Shutdown(tracker, properties.shutdownTimeout()), context);
	}

	@Bean
	DefaultUnits.Factory unitOfWorkUnitsFactory(Tracker tracker, ObjectProvider<Transactions.Source> transactions,
			ObjectProvider<UnitObserver> observer, BeanFactory beans) {
		return new DefaultUnits.Factory(tracker, transactions.getIfAvailable(() -> (options) -> Transactions.NONE),
				observer.getIfAvailable(() -> UnitObserver.NONE),
				Ancestors.find(beans, "unitOfWorkUnitsFactory", DefaultUnits.Factory.class));
	}

	@Bean
	@ConditionalOnNoReplacement(Units.class)
	@DependsOn("unitOfWorkShutdown")
	Units unitOfWorkUnits(DefaultUnits.Factory factory) {
		return factory.create();
	}

	@Bean
	@Lazy(false)
	CurrentRequests unitOfWorkCurrentRequests(ObjectProvider<CurrentRequest> own, BeanFactory beans) {
		return new CurrentRequests(own.getIfAvailable(),
				Ancestors.find(beans, "unitOfWorkCurrentRequests", CurrentRequests.class));
	}

	@Bean
	@ConditionalOnNoReplacement(Registries.class)
	@DependsOn("unitOfWorkShutdown")
	Registries unitOfWorkRegistries(Tracker tracker, Collected collected, CurrentRequests requests) {
		return new DefaultRegistries(tracker, collected, requests::registry);
	}

}
