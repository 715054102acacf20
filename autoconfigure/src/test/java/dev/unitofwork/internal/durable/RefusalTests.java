package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;

import javax.sql.DataSource;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.actiontable.SidePool;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.postgresql.ds.PGSimpleDataSource;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.datasource.AbstractDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Units and set-ups that the workers could not follow are refused at the call.
 */
class RefusalTests {

	private static void assertBothRefused(Bookings app, Consumer<Runnable> around, Class<? extends Throwable> type,
			String... words) {
		for (Runnable call : List.<Runnable>of(() -> app.confirm.afterCommit("a"), () -> app.cancel.onRollback("a"))) {
			AtomicReference<Throwable> thrown = new AtomicReference<>();
			around.accept(() -> thrown.set(catchThrowable(call::run)));
			assertThat(thrown.get()).isInstanceOf(type).hasMessageContainingAll(words);
		}
	}

	@ParameterizedTest
	@EnumSource(names = { "H2", "JPA" })
	void aCallNeedsAnOpenUnitWithAWritableTransaction(Db.Kind kind) throws IOException {
		try (Bookings app = new Bookings(kind, Bookings.EAGER)) {
			Function<UnitOptions, Consumer<Runnable>> inUnit = (
					options) -> (call) -> app.db.units.with(options).run((unit) -> call.run());
			assertBothRefused(app, Runnable::run, NoUnitException.class, "No unit");
			assertBothRefused(app, inUnit.apply(UnitOptions.named("a").transactional(false)),
					IllegalStateException.class, "'a'", "transaction is missing");
			assertBothRefused(app, inUnit.apply(UnitOptions.named("a").readOnly(true)), IllegalStateException.class,
					"read-only");
			assertBothRefused(app, (call) -> app.db.units.run((unit) -> {
				app.confirm.afterCommit("first");
				unit.afterCommit(call::run);
			}), AlreadyClosedException.class, "too late", "has committed");
			assertThatIllegalArgumentException()
				.isThrownBy(() -> app.actions.define("cancel", String.class, app.calls::add))
				.withMessageContaining("'cancel' is defined already");
			app.assertRan("confirm first", "confirm first");
		}
	}

	@ParameterizedTest
	@CsvSource({ "JDBC,SET search_path = %s", "MARIADB,USE %s", "CONNECTOR_J,USE %s", "H2,SET SCHEMA %s" })
	void anotherTenantIsRefusedAndItsConnectionMisleadsNoWorker(Db.Kind kind, String use) throws IOException {
		String tenant = "tenant_" + kind.name().toLowerCase(Locale.ROOT);
		try (Bookings app = new Bookings(kind, (pool) -> pool.setMaximumPoolSize(1), Bookings.EAGER)) {
			app.db.observer.execute("CREATE SCHEMA " + tenant);
			app.commit(() -> {
				app.book("home");
				app.db.jdbc.execute(use.formatted(tenant));
			});
			app.assertRan("confirm home");
			assertBothRefused(app, (call) -> app.commit(() -> {
				app.db.jdbc.execute(use.formatted(tenant));
				call.run();
			}), IllegalStateException.class, "but the workers look in");
		}
	}

	@Test
	void ofARoutersTargetsOnlyTheWorkersOwnIsAccepted() {
		InheritableThreadLocal<String> tenant = new InheritableThreadLocal<>();
		AbstractRoutingDataSource router = new AbstractRoutingDataSource() {

			@Override
			protected Object determineCurrentLookupKey() {
				return tenant.get();
			}

		};
		String home = Db.Kind.JDBC.newDatabase();
		router.setTargetDataSources(Map.of("other", new DriverManagerDataSource(Db.Kind.JDBC.newDatabase())));
		router.setDefaultTargetDataSource(new DriverManagerDataSource(home));
		router.afterPropertiesSet();
		on(router).run((context) -> {
			List<String> calls = new CopyOnWriteArrayList<>();
			Units units = context.getBean(Units.class);
			tenant.set("other");
			DurableAction<String> action = context.getBean(DurableActions.class).define("a", String.class, calls::add);
			assertThatIllegalStateException().isThrownBy(() -> units.run((unit) -> action.afterCommit("other")))
				.withMessageContaining("but the workers look in");
			tenant.remove();
			units.run((unit) -> action.afterCommit("home"));
			Bookings.soon().untilAsserted(() -> assertThat(calls).containsExactly("home"));
		});
	}

	@Test
	void anUndoThatCouldNotBeArmedKeepsItsUnitFromCommitting() {
		String url = Db.Kind.JDBC.newDatabase();
		try (Node node = new Node(url).startWorker()) {
			List<String> calls = new CopyOnWriteArrayList<>();
			DurableAction<String> undo = node.actions.define("a", String.class, calls::add);
			Thread caller = Thread.currentThread();
			AtomicInteger inserts = new AtomicInteger();
			node.dataSource.fault = (moment) -> {
				if (Thread.currentThread() == caller && moment.equals("after executeUpdate")
						&& inserts.incrementAndGet() == 2) {
					throw new SQLException("lost", "08006");
				}
			};
			assertThatExceptionOfType(UnitRolledBackException.class)
				.isThrownBy(() -> node.units.run((unit) -> assertThatExceptionOfType(DataAccessException.class)
					.isThrownBy(() -> undo.onRollback("stored after all"))))
				.withMessageContaining("could not be armed");
			Bookings.soon().until(() -> Bookings.rowsLeft(Postgres.sql(url)) == 0);
			assertThat(calls).containsExactly("stored after all");
		}
	}

	@Test
	void aSidePoolOnAnotherDatabaseIsRefused() {
		on(new DriverManagerDataSource(Db.Kind.JDBC.newDatabase()))
			.withBean(SidePool.BEAN, DataSource.class, () -> new DriverManagerDataSource(Db.Kind.JDBC.newDatabase()))
			.run((context) -> assertThatIllegalStateException().isThrownBy(() -> arm(context))
				.withMessageContainingAll("would be armed in", SidePool.BEAN));
	}

	@Test
	void aDataSourceThatHidesHowToConnectNeedsASidePool() {
		DataSource real = new DriverManagerDataSource(Db.Kind.H2.newDatabase());
		DataSource opaque = new AbstractDataSource() {

			@Override
			public Connection getConnection() throws SQLException {
				return real.getConnection();
			}

			@Override
			public Connection getConnection(String user, String password) {
				throw new UnsupportedOperationException();
			}

		};
		on(opaque).run((context) -> assertThatIllegalStateException().isThrownBy(() -> arm(context))
			.withMessageContaining(SidePool.BEAN));
		// This proxy would join the unit's transaction, and so roll the undo back.
		on(opaque).withBean(SidePool.BEAN, DataSource.class, () -> new TransactionAwareDataSourceProxy(opaque))
			.run((context) -> assertThat(arm(context)).succeedsWithin(Duration.ofSeconds(20)));
	}

	@Test
	void anotherPoolsSettingsAreCopied() {
		PGSimpleDataSource dataSource = new PGSimpleDataSource();
		dataSource.setUrl(Db.Kind.JDBC.newDatabase());
		on(dataSource).run((context) -> assertThat(arm(context)).succeedsWithin(Duration.ofSeconds(20)));
	}

	@Test
	void anUnfitDatabaseIsRefusedAsAnActionIsDefined() {
		Map.of("PostgreSQL, MariaDB, MySQL or H2", on(new DriverManagerDataSource(Db.Kind.HSQLDB.newDatabase())),
				"SingleConnectionDataSource", on(new SingleConnectionDataSource(Db.Kind.H2.newDatabase(), true)),
				"JDBC or JPA transaction manager", Apps.runner())
			.forEach((words, runner) -> runner.withBean(ActionLifecycleTests.Mailer.class)
				.run((context) -> assertThat(context).getFailure().hasStackTraceContaining(words)));
	}

	private static CompletableFuture<String> arm(ApplicationContext context) {
		CompletableFuture<String> ran = new CompletableFuture<>();
		DurableAction<String> undo = context.getBean(DurableActions.class).define("a", String.class, ran::complete);
		context.getBean(Units.class).run((unit) -> {
			undo.onRollback("a");
			unit.setRollbackOnly();
		});
		return ran;
	}

	static ApplicationContextRunner on(DataSource dataSource) {
		return Apps.runner()
			.withPropertyValues("unitofwork.jdbc.initialize-schema=always")
			.withBean(JdbcTransactionManager.class, () -> new JdbcTransactionManager(dataSource));
	}

}
