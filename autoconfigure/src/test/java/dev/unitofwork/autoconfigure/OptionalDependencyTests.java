package dev.unitofwork.autoconfigure;

import java.net.URLClassLoader;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;

import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Reloading;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.beans.BeanUtils;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.boot.test.context.runner.AbstractApplicationContextRunner;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.util.ClassUtils;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Each optional integration may be absent.
 */
class OptionalDependencyTests {

	@ParameterizedTest
	@ValueSource(strings = {
			"org.springframework.transaction org.springframework.dao org.springframework.jdbc org.springframework.orm",
			"org.springframework.jdbc org.springframework.orm", "org.springframework.orm jakarta.persistence",
			"org.postgresql", "reactor org.reactivestreams org.springframework.web.reactive",
			"org.springframework.web.reactive", "jakarta.servlet org.springframework.web",
			"org.springframework.web.servlet", "org.eclipse.jetty", "org.springframework.boot.actuate",
			"io.micrometer.core", "org.aspectj", "com.github.kagkarlsson", "software.amazon",
			"org.apache.commons.compress", "com.zaxxer", "com.zaxxer org.springframework.boot.jdbc", "tools.jackson",
			"com.fasterxml.jackson.databind", "tools.jackson com.fasterxml" })
	void theStarterWorksWithout(String hidden) throws Exception {
		ClassLoader original = Thread.currentThread().getContextClassLoader();
		try (URLClassLoader loader = new Reloading(hidden.split(" "))) {
			Thread.currentThread().setContextClassLoader(loader);
			Class<?> scenario = loader.loadClass(Scenario.class.getName());
			@SuppressWarnings("unchecked")
			Function<ClassLoader, String> run = (Function<ClassLoader, String>) BeanUtils.instantiateClass(scenario);
			assertThat(run.apply(loader)).isEqualTo("Service.work");
		}
		finally {
			Thread.currentThread().setContextClassLoader(original);
		}
	}

	static class Scenario implements Function<ClassLoader, String> {

		@Override
		public String apply(ClassLoader loader) {
			AtomicReference<String> result = new AtomicReference<>();
			AbstractApplicationContextRunner<?, ?, ?> runner = ClassUtils.isPresent("jakarta.servlet.Filter", loader)
					? new WebApplicationContextRunner() : new ApplicationContextRunner();
			runner.withClassLoader(loader)
				.withUserConfiguration(Apps.WithStarter.class)
				.withPropertyValues("management.endpoints.web.exposure.include=*")
				.withInitializer((context) -> {
					BeanDefinitionRegistry beans = (BeanDefinitionRegistry) context.getBeanFactory();
					beans.registerBeanDefinition("service", new RootBeanDefinition(Service.class));
					if (ClassUtils.isPresent("org.springframework.jdbc.core.JdbcTemplate", loader)) {
						beans.registerBeanDefinition("manager", Jdbc.manager());
					}
				})
				.run((context) -> result.set(context.getBean(Service.class).work()));
			return result.get();
		}

	}

	static final class Jdbc {

		static RootBeanDefinition manager() {
			return new RootBeanDefinition(DataSourceTransactionManager.class,
					() -> new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
		}

	}

	static class Service {

		@Autowired
		Units units;

		@UnitOfWork
		String work() {
			return this.units.current().name();
		}

	}

}
