package dev.unitofwork.internal.durable;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

import javax.sql.DataSource;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.flyway.autoconfigure.FlywayAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.util.backoff.FixedBackOff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

/**
 * When tables appear, and when workers start and stop.
 */
@ExtendWith(OutputCaptureExtension.class)
class ActionLifecycleTests {

	private static final List<String> sent = new CopyOnWriteArrayList<>();

	private final String url = Db.Kind.H2.newDatabase() + ";USER=sa;PASSWORD=";

	@BeforeEach
	void forget() {
		sent.clear();
	}

	private SpringApplicationBuilder application(Class<?>... beans) {
		return Apps.builder(beans).sources(Database.class).properties("spring.datasource.url=" + this.url);
	}

	private static void send(ApplicationContext context, String text) {
		context.getBean(Units.class).run((unit) -> context.getBean(Mailer.class).mail.afterCommit(text));
	}

	private static Set<Thread> ownThreads() {
		return Thread.getAllStackTraces()
			.keySet()
			.stream()
			.filter((thread) -> thread.getName().matches("unitofwork-(action|undos).*|.*-undos.*"))
			.collect(Collectors.toSet());
	}

	@Test
	void nothingStartsUntilAnActionIsDefinedAndNothingIsLeftAfterTheClose() throws SQLException {
		Set<Thread> before = ownThreads();
		try (ConfigurableApplicationContext context = application().run()) {
			DurableActions actions = context.getBean(DurableActions.class);
			assertThat(context.getBean(ActionRuntime.class).inventory().count().pending()).isZero();
			assertThat(context.getBean(HikariDataSource.class).isRunning()).isFalse();
			assertThat(ownThreads()).isSubsetOf(before);
			DurableAction<String> late = actions.define("late", String.class, sent::add);
			context.getBean(Units.class).run((unit) -> {
				late.onRollback("a");
				unit.setRollbackOnly();
			});
			Bookings.soon().until(() -> sent.contains("a"));
		}
		Bookings.soon().untilAsserted(() -> assertThat(ownThreads()).isSubsetOf(before));
	}

	@ParameterizedTest
	@ValueSource(classes = { Mailer.class, ByField.class, ByFactoryMethod.class })
	void whatWasOnlyStoredRunsAfterALazyStart(Class<?> definer) {
		try (ConfigurableApplicationContext copy = application(Mailer.class).run("--unitofwork.durable.run=false",
				"--unitofwork.durable.poll-interval=10ms")) {
			send(copy, "stored");
			await().during(Duration.ofMillis(300)).until(sent::isEmpty);
		}
		try (ConfigurableApplicationContext context = application(definer).lazyInitialization(true).run()) {
			Bookings.soon().untilAsserted(() -> assertThat(sent).containsExactly("stored"));
			assertThat(context.isRunning()).isTrue();
		}
	}

	@Test
	void anActionOfTheStartWaitsForItsEnd() {
		try (ConfigurableApplicationContext context = application(Mailer.class, Early.class).run()) {
			Bookings.soon().untilAsserted(() -> assertThat(sent).containsExactly("last bean", "early"));
			assertThat(context.isRunning()).isTrue();
		}
	}

	@Test
	void aPausedContextRunsNothingUntilItIsRestarted() {
		try (ConfigurableApplicationContext context = application(Mailer.class)
			.run("--unitofwork.durable.poll-interval=10ms")) {
			context.pause();
			send(context, "a");
			await().during(Duration.ofMillis(300)).until(sent::isEmpty);
			context.restart();
			Bookings.soon().untilAsserted(() -> assertThat(sent).containsExactly("a"));
		}
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void atShutdownAHandlerFinishesOrIsLeftForTheNextStart(boolean inTime) throws SQLException {
		CountDownLatch running = new CountDownLatch(1);
		try (ConfigurableApplicationContext context = application()
			.run("--unitofwork.shutdown-timeout=" + (inTime ? "20s" : "100ms"))) {
			Units units = context.getBean(Units.class);
			DurableAction<String> slow = context.getBean(DurableActions.class)
				.define("slow", String.class, new FixedBackOff(0, 0), (text) -> {
					running.countDown();
					new CountDownLatch(1).await(inTime ? 500 : 20_000, TimeUnit.MILLISECONDS);
					units.run((unit) -> sent.add(text));
				});
			units.run((unit) -> slow.afterCommit("a"));
			Threads.waitFor(running);
		}
		assertThat(sent).hasSize(inTime ? 1 : 0);
		assertThat(Postgres.sql(this.url)
			.queryForList("SELECT NOT picked AND execution_time <= CURRENT_TIMESTAMP FROM unitofwork_action",
					Boolean.class))
			.isEqualTo(inTime ? List.of() : List.of(true));
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB", "CONNECTOR_J", "H2" })
	void missingTablesAreNamedAndTheirScriptMendsThat(Db.Kind kind, CapturedOutput output) {
		DataSource dataSource = new DriverManagerDataSource(kind.newDatabase());
		RefusalTests.on(dataSource)
			.withPropertyValues("unitofwork.jdbc.initialize-schema=" + ((kind == Db.Kind.H2) ? "never" : "embedded"),
					"unitofwork.durable.poll-interval=50ms")
			.withBean(Mailer.class)
			.run((context) -> {
				assertThat(output).contains("durable actions are refused",
						"CREATE TABLE IF NOT EXISTS unitofwork_action");
				assertThatIllegalStateException().isThrownBy(() -> send(context, "refused"))
					.withMessageContainingAll("initialize-schema=always",
							"CREATE TABLE IF NOT EXISTS unitofwork_action");
				ClassPathResource script = new ClassPathResource(
						"dev/unitofwork/schema-actions-" + kind.driver + ".sql");
				new ResourceDatabasePopulator(script, script).execute(dataSource);
				send(context, "a");
				Bookings.soon().untilAsserted(() -> assertThat(sent).containsExactly("a"));
			});
	}

	@ParameterizedTest
	@CsvSource({ "MARIADB,ALTER TABLE unitofwork_action ENGINE=MyISAM",
			"MARIADB,ALTER TABLE unitofwork_commit ENGINE=MyISAM", "JDBC,ALTER TABLE unitofwork_action SET UNLOGGED",
			"JDBC,ALTER TABLE unitofwork_commit DROP CONSTRAINT unitofwork_commit_pkey" })
	void aTableThatCannotKeepThePromiseIsRefused(Db.Kind kind, String change) {
		DataSource dataSource = new DriverManagerDataSource(kind.newDatabase());
		ApplicationContextRunner runner = RefusalTests.on(dataSource).withBean(Mailer.class);
		runner.run((context) -> new JdbcTemplate(dataSource).execute(change));
		runner.run((context) -> assertThatIllegalStateException().isThrownBy(() -> send(context, "a"))
			.withMessageContaining(change.split(" ")[2] + " cannot"));
	}

	@Test
	void theTablesComeAfterTheApplicationsMigrations() {
		try (ConfigurableApplicationContext context = application(Mailer.class, WithFlyway.class)
			.run("--spring.flyway.enabled=true", "--spring.flyway.locations=classpath:migrations")) {
			assertThat(Postgres.sql(this.url).queryForList("SELECT * FROM note")).isNotNull();
			send(context, "a");
			Bookings.soon().until(() -> sent.contains("a"));
		}
	}

	@Test
	void withoutTheSchedulerTheStartNamesIt() {
		RefusalTests.on(new DriverManagerDataSource(this.url))
			.withClassLoader(new FilteredClassLoader("com.github.kagkarlsson"))
			.withBean(Mailer.class)
			.run((context) -> assertThat(context).getFailure()
				.hasStackTraceContaining("com.github.kagkarlsson:db-scheduler:16.12.0"));
	}

	@Test
	void theApplicationsOwnSchedulerIsLeftAlone() {
		try (ConfigurableApplicationContext context = application(Mailer.class).run()) {
			assertThat(context.getBeanNamesForType(com.github.kagkarlsson.scheduler.SchedulerClient.class)).isEmpty();
			assertThat(context.getBeanNamesForType(com.github.kagkarlsson.scheduler.task.Task.class)).isEmpty();
			assertThat(context.getBeanNamesForType(DataSource.class)).hasSize(1);
			assertThat(Postgres.sql(this.url)
				.queryForList("SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = 'PUBLIC'",
						String.class))
				.containsExactlyInAnyOrder("UNITOFWORK_ACTION", "UNITOFWORK_COMMIT");
		}
	}

	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static class Database {

	}

	@ImportAutoConfiguration(FlywayAutoConfiguration.class)
	static class WithFlyway {

	}

	static class Mailer {

		final DurableAction<String> mail;

		Mailer(DurableActions actions) {
			this.mail = actions.define("mail", String.class, sent::add);
		}

	}

	static class ByField implements InitializingBean {

		@Autowired
		DurableActions actions;

		@Override
		public void afterPropertiesSet() {
			this.actions.define("mail", String.class, sent::add);
		}

	}

	static class ByFactoryMethod {

		@Bean
		List<Mailer> mailers(DurableActions actions) {
			return List.of(new Mailer(actions));
		}

	}

	record Early(Units units, Mailer mailer) implements SmartInitializingSingleton {

		@Override
		public void afterSingletonsInstantiated() {
			this.units.run((unit) -> this.mailer.mail.afterCommit("early"));
			await().during(Duration.ofMillis(300)).until(sent::isEmpty);
			sent.add("last bean");
		}

	}

}
