package dev.unitofwork.autoconfigure;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

import dev.unitofwork.Registries;
import dev.unitofwork.Units;
import dev.unitofwork.internal.beans.ShutdownLifecycle;
import dev.unitofwork.internal.support.CleanupQueue;
import dev.unitofwork.internal.support.CoarseClock;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.tracking.CurrentRequest;
import dev.unitofwork.internal.tracking.DefaultRegistries;
import dev.unitofwork.internal.tracking.RequestLookup;
import dev.unitofwork.internal.tracking.ShutdownHandler;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.TransactionStrategy;
import dev.unitofwork.internal.unit.UnitObserver;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.HierarchicalBeanFactory;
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
				new CoreSettings(properties.maxHandles(),
						properties.afterCommitFailure() == UnitOfWorkProperties.AfterCommitFailure.LOG, threshold,
						properties.leaks().origins()),
				new CommonsLogger(), inAncestor(beans, "unitOfWorkTracker", Tracker.class), System::nanoTime,
				(tracker) -> new CoarseClock(() -> housekeeper.every(period, "leaks", tracker::sweep)));
	}

	@Bean
	Housekeeper unitOfWorkHousekeeper() {
		return new Housekeeper(new CommonsLogger());
	}

	@Bean
	CleanupQueue unitOfWorkCollected() {
		return new CleanupQueue();
	}

	@Bean
	ShutdownLifecycle unitOfWorkShutdown(Tracker tracker, UnitOfWorkProperties properties,
			ConfigurableApplicationContext context) {
		return new ShutdownLifecycle(new ShutdownHandler(tracker, properties.shutdownTimeout()), context);
	}

	@Bean
	DefaultUnits.Factory unitOfWorkUnitsFactory(Tracker tracker,
			ObjectProvider<TransactionStrategy.Source> transactions, ObjectProvider<UnitObserver> observer,
			BeanFactory beans) {
		return new DefaultUnits.Factory(tracker,
				transactions.getIfAvailable(() -> (options) -> TransactionStrategy.NONE),
				observer.getIfAvailable(() -> UnitObserver.NONE),
				inAncestor(beans, "unitOfWorkUnitsFactory", DefaultUnits.Factory.class));
	}

	@Bean
	@ConditionalOnNoReplacement(Units.class)
	@DependsOn("unitOfWorkShutdown")
	Units unitOfWorkUnits(DefaultUnits.Factory factory) {
		return factory.create();
	}

	@Bean
	@Lazy(false)
	RequestLookup unitOfWorkCurrentRequests(ObjectProvider<CurrentRequest> own, BeanFactory beans) {
		return new RequestLookup(own.getIfAvailable(),
				inAncestor(beans, "unitOfWorkCurrentRequests", RequestLookup.class));
	}

	@Bean
	@ConditionalOnNoReplacement(Registries.class)
	@DependsOn("unitOfWorkShutdown")
	Registries unitOfWorkRegistries(Tracker tracker, CleanupQueue cleanups, RequestLookup requests) {
		return new DefaultRegistries(tracker, cleanups, requests::registry);
	}

	/** Returns the starter's bean of a context above, unless that has replaced it. */
	static <T> @Nullable T inAncestor(BeanFactory beans, String name, Class<T> type) {
		BeanFactory parent = (beans instanceof HierarchicalBeanFactory child) ? child.getParentBeanFactory() : null;
		Object bean = (parent != null && parent.containsBean(name)) ? parent.getBean(name) : null;
		return type.isInstance(bean) ? type.cast(bean) : null;
	}

}
