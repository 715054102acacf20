package dev.unitofwork.autoconfigure;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

import dev.unitofwork.Registries;
import dev.unitofwork.Units;
import dev.unitofwork.internal.beans.ShutdownLifecycle;
import dev.unitofwork.internal.core.Collected;
import dev.unitofwork.internal.core.CurrentRequest;
import dev.unitofwork.internal.core.DefaultRegistries;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Housekeeper;
import dev.unitofwork.internal.core.Settings;
import dev.unitofwork.internal.core.Shutdown;
import dev.unitofwork.internal.core.Tracker;
import dev.unitofwork.internal.core.Transactions;
import dev.unitofwork.internal.core.UnitObserver;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.DependsOn;

/**
 * Units and registries.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@EnableConfigurationProperties(UnitOfWorkProperties.class)
public final class UnitOfWorkAutoConfiguration {

	@Bean
	Tracker unitOfWorkTracker(UnitOfWorkProperties properties, Housekeeper housekeeper) {
		Duration threshold = properties.leaks().threshold();
		Tracker tracker = new Tracker(new Settings(properties.maxHandles(),
				properties.afterCommitFailure() == UnitOfWorkProperties.AfterCommitFailure.LOG, threshold,
				properties.leaks().origins()), new CommonsLogs());
		housekeeper.every(Collections.min(List.of(threshold.dividedBy(4), Duration.ofSeconds(30))), "leaks",
				tracker.leaks()::sweep);
		return tracker;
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
	@ConditionalOnMissingBean
	@DependsOn("unitOfWorkShutdown")
	Units unitOfWorkUnits(Tracker tracker, ObjectProvider<Transactions.Source> transactions,
			ObjectProvider<UnitObserver> observer) {
		return new DefaultUnits(tracker, transactions.getIfAvailable(() -> (options) -> Transactions.NONE),
				observer.getIfAvailable(() -> UnitObserver.NONE));
	}

	@Bean
	@ConditionalOnMissingBean
	@DependsOn("unitOfWorkShutdown")
	Registries unitOfWorkRegistries(Tracker tracker, Collected collected, ObjectProvider<CurrentRequest> request) {
		return new DefaultRegistries(tracker, collected, request.getIfAvailable(() -> () -> null));
	}

}
