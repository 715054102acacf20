package dev.unitofwork.autoconfigure;

import java.time.Clock;

import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.actiontable.ActionDatabase;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.durable.DefaultDurableActions;
import dev.unitofwork.internal.durable.DefiningBeans;
import dev.unitofwork.internal.durable.DurableSettings;
import dev.unitofwork.internal.durable.UnavailableActions;
import dev.unitofwork.internal.jdbc.AfterMigrations;
import dev.unitofwork.internal.jdbc.DataSourceLookup;
import dev.unitofwork.internal.support.Housekeeper;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.LazyInitializationExcludeFilter;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.io.ResourceLoader;
import org.springframework.util.ClassUtils;

/**
 * Durable actions.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
public final class UnitOfWorkDurableAutoConfiguration {

	static final String SCHEDULER = "com.github.kagkarlsson.scheduler.Scheduler";

	static final String JDBC = "org.springframework.jdbc.core.JdbcTemplate";

	@Bean
	@ConditionalOnNoReplacement(DurableActions.class)
	DurableActions unitOfWorkDurableActions(Units units, ObjectProvider<ActionRuntime> runtimes,
			ResourceLoader resources) {
		ActionRuntime runtime = runtimes.getIfAvailable();
		if (runtime != null) {
			return new DefaultDurableActions(units, runtime);
		}
		return new UnavailableActions(missing(resources));
	}

	/** Returns the coordinates of what keeps actions from running. */
	static String missing(ResourceLoader resources) {
		return ClassUtils.isPresent(SCHEDULER, resources.getClassLoader())
				? "org.springframework.boot:spring-boot-starter-jdbc" : UnavailableActions.SCHEDULER_ARTIFACT;
	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(name = { SCHEDULER, JDBC })
	static final class SchedulerConfiguration {

		@Bean
		static LazyInitializationExcludeFilter unitOfWorkDefiningBeans() {
			return new DefiningBeans();
		}

		@Bean
		ActionRuntime unitOfWorkActionRuntime(DataSourceLookup databases, AfterMigrations migrations,
				UnitOfWorkProperties properties, Housekeeper housekeeper, ApplicationContext context) {
			UnitOfWorkProperties.Durable durable = properties.durable();
			return new ActionRuntime(
					new ActionDatabase(databases, properties.jdbc().initializeSchema(), migrations::execute, context),
					new DurableSettings(durable.run(), durable.threads(), durable.grace(), durable.pollInterval(),
							properties.leaks().threshold(), properties.shutdownTimeout()),
					Clock.systemUTC(), housekeeper, context);
		}

	}

}
