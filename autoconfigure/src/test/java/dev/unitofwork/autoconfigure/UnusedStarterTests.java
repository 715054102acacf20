package dev.unitofwork.autoconfigure;

import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

import javax.sql.DataSource;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Http;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.beans.factory.FactoryBean;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.annotation.ImportCandidates;
import org.springframework.boot.context.metrics.buffering.BufferingApplicationStartup;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.metrics.StartupStep;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.scheduling.annotation.EnableAsync;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Adding the starter changes nothing for an application that does not use it.
 */
class UnusedStarterTests {

	@ParameterizedTest
	@CsvSource({ "false,false", "true,false", "false,true" })
	void theSameBeansAreMadeInTheSamePhases(boolean lazy, boolean plain) {
		Run without = run(lazy, plain, false);
		Run with = run(lazy, plain, true);
		assertThat(without.beans).anyMatch((bean) -> bean.startsWith("dataSource "));
		assertThat(with.beans).isEqualTo(without.beans);
		assertThat(with.url).isEqualTo(without.url).isEqualTo("jdbc:h2:mem:configured");
		assertThat(with.tables).isEqualTo(without.tables);
		assertThat(with.threads).isEmpty();
	}

	@Test
	void everyBeanCanBeAskedFor() {
		Apps.runner()
			.run((context) -> assertThat(context.getBeansOfType(Object.class))
				.containsKeys(context.getBeanDefinitionNames()));
	}

	/** A plain application has only the web and JDBC. */
	private static Run run(boolean lazy, boolean plain, boolean withStarter) {
		Set<Thread> threads = Thread.getAllStackTraces().keySet();
		Phases phases = new Phases();
		// The other libraries on the class path do make beans early.
		String excluded = ImportCandidates.load(AutoConfiguration.class, null)
			.getCandidates()
			.stream()
			.filter((
					name) -> name.startsWith("dev.unitofwork") ? !withStarter
							: !name.startsWith("org.springframework.boot") || name.contains("Jetty")
									|| (plain && (name.contains(".actuate.") || !name.matches(
											".*boot\\.(autoconfigure|jdbc|transaction|tomcat|webmvc|servlet|http)\\..*")
											|| name.matches(".*(Metrics|Observation|Health).*"))))
			.collect(Collectors.joining(","));
		try (ConfigurableApplicationContext context = new SpringApplicationBuilder(Varied.class)
			.applicationStartup(phases)
			.initializers(
					(GenericApplicationContext starting) -> phases.factory = starting.getDefaultListableBeanFactory())
			.lazyInitialization(lazy)
			.registerShutdownHook(false)
			.run("--spring.datasource.url=jdbc:h2:mem:configured", "--server.address=127.0.0.1", "--server.port=0",
					"--spring.jpa.hibernate.ddl-auto=none", "--management.endpoints.web.exposure.include=*",
					"--spring.autoconfigure.exclude=" + excluded)) {

			assertThat(context.containsBean("unitOfWorkUnits")).isEqualTo(withStarter);
			assertThat(Http.of(context).get("/later").body()).isEqualTo("0");
			List<String> beans = phases.beans.stream()
				.filter((bean) -> !bean.matches("(?i).*(unitofwork|handles).*"))
				.sorted()
				.toList();
			JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
			return new Run(beans, context.getBean(HikariDataSource.class).getJdbcUrl(),
					jdbc.queryForList("SHOW TABLES").size(),
					Thread.getAllStackTraces()
						.keySet()
						.stream()
						.filter((thread) -> !threads.contains(thread) && thread.getName().startsWith("unitofwork"))
						.toList());
		}
	}

	private record Run(List<String> beans, String url, int tables, List<Thread> threads) {
	}

	/** Notes each bean that is made, with how far the start had got. */
	private static final class Phases extends BufferingApplicationStartup {

		final Set<String> beans = ConcurrentHashMap.newKeySet();

		private final Set<String> seen = ConcurrentHashMap.newKeySet();

		volatile String phase = "with the post-processors";

		volatile DefaultListableBeanFactory factory;

		Phases() {
			super(100_000);
			addFilter((step) -> {
				if (step.getName().equals("spring.context.beans.post-process")) {
					this.phase = "in the refresh";
				}
				if (step.getName().equals("spring.context.refresh")) {
					this.phase = "after the refresh";
				}
				for (StartupStep.Tag tag : step.getTags()) {
					if (step.getName().equals("spring.beans.instantiate") && tag.getKey().equals("beanName")
							&& this.seen.add(tag.getValue().replace("&", ""))) {
						this.beans.add(tag.getValue().replace("&", "") + " " + this.phase + ", seen by "
								+ this.factory.getBeanPostProcessors()
									.stream()
									.filter((each) -> !each.getClass().getName().startsWith("dev.unitofwork"))
									.count());
					}
				}
				return false;
			});
		}

	}

	@Configuration(proxyBeanMethods = false)
	@EnableAutoConfiguration
	@EnableAsync
	@EnableCaching
	@Import(Pages.class)
	static class Varied {

		/**
		 * Its type is known only once it has been made, as that of a mapper's factory is.
		 */
		@Bean
		static FactoryBean<Object> mapper(DataSource dataSource) {
			return new FactoryBean<>() {

				@Override
				public Object getObject() {
					return "mapper";
				}

				@Override
				public Class<?> getObjectType() {
					return String.class;
				}

			};
		}

		@Bean
		CacheManager cacheManager() {
			return new ConcurrentMapCacheManager();
		}

		@Bean
		@Lazy
		StringBuilder neverNeeded() {
			return new StringBuilder();
		}

	}

	@RestController
	static class Pages {

		@Autowired
		JdbcTemplate jdbc;

		@GetMapping("/later")
		@Transactional
		@Cacheable("pages")
		public Callable<String> later() {
			String count = this.jdbc.queryForObject("SELECT 0", String.class);
			return () -> count;
		}

	}

}
