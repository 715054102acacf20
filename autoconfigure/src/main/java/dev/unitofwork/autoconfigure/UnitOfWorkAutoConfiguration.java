package dev.unitofwork.autoconfigure;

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
	Tracker unitOfWorkTracker(UnitOfWorkProperties properties) {
		return new Tracker(
				new Settings(properties.maxHandles(),
						properties.afterCommitFailure() == UnitOfWorkProperties.AfterCommitFailure.LOG),
				System::nanoTime, new CommonsLogs());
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
	Units unitOfWorkUnits(Tracker tracker, ObjectProvider<Transactions.Source> transactions) {
		return new DefaultUnits(tracker, transactions.getIfAvailable(() -> (options) -> Transactions.NONE));
	}

	@Bean
	@ConditionalOnMissingBean
	@DependsOn("unitOfWorkShutdown")
	Registries unitOfWorkRegistries(Tracker tracker, Collected collected, ObjectProvider<CurrentRequest> request) {
		return new DefaultRegistries(tracker, collected, request.getIfAvailable(() -> () -> null));
	}

}
