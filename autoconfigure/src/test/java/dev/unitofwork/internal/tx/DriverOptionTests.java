package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Stack;
import dev.unitofwork.testing.Told;
import jakarta.persistence.EntityManagerFactory;
import org.hibernate.engine.spi.SessionImplementor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.aop.support.AopUtils;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.dao.RecoverableDataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Drivers that reconnect, replay or skip a command, and pools that hide the driver.
 */
class DriverOptionTests {

	private final Told told = new Told();

	@ParameterizedTest
	@CsvSource({ "MARIADB_FAILOVER,false", "MARIADB_FAILOVER,true", "MYSQL_FAILOVER,false", "MYSQL_FAILOVER,true" })
	void aLostAnswerIsUnknownAlthoughTheDriverReconnects(Stack stack, boolean jpa, @TempDir Path root)
			throws IOException {
		try (Db db = stack.start(jpa)) {
			StagedDirectory store = db.bean(StagedDirectories.class).open(root);
			assertThatExceptionOfType(OutcomeUnknownException.class)
				.isThrownBy(() -> db.inTransaction(() -> db.units.run((unit) -> {
					this.told.watch(unit);
					db.insert("a");
					store.write("a", new byte[1]);
					db.wire.loseNextCommitAnswer();
				})));
			assertThat(db.rows()).containsExactly("a");
			assertThat(store.exists("a")).isTrue();
			this.told.assertWas(Outcome.Status.UNKNOWN);
		}
	}

	@ParameterizedTest
	@CsvSource({ "MARIADB_FAILOVER,statement", "MARIADB_FAILOVER,ping", "MYSQL_FAILOVER,statement" })
	void aReconnectInTheMiddleOfAUnitRollsBack(Stack stack, String noticedBy) throws IOException {
		try (Db db = stack.start(false)) {
			assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> db.units.run((unit) -> {
				this.told.watch(unit);
				db.insert("before");
				db.wire.cutAll();
				catchThrowable(noticedBy.equals("ping") ? () -> DataSourceUtils.getConnection(db.dataSource).isValid(1)
						: () -> db.insert("lost"));
				db.insert("later");
			}));
			assertThat(db.rows()).isEmpty();
			this.told.assertWas(Outcome.Status.ROLLED_BACK);
		}
	}

	@ParameterizedTest
	@CsvSource({ "true,true", "true,false", "false,true", "false,false" })
	void aDriverThatForgetsTheTransactionStillEndsIt(boolean caught, boolean autoCommit) throws IOException {
		try (Db db = new Db(Db.Kind.MYSQL, (pool) -> {
			pool.setJdbcUrl(pool.getJdbcUrl() + "&useLocalTransactionState=true&useLocalSessionState=true");
			pool.setAutoCommit(autoCommit);
			pool.setMaximumPoolSize(1);
		})) {
			JdbcTemplate streaming = new JdbcTemplate(db.dataSource);
			streaming.setFetchSize(Integer.MIN_VALUE);
			Runnable failingQuery = () -> streaming
				.queryForList("SELECT (SELECT 1 UNION ALL SELECT 2 FROM DUAL WHERE n > 1) "
						+ "FROM (SELECT 1 AS n UNION ALL SELECT 2) AS numbers");
			Throwable thrown = catchThrowable(() -> db.units.run((unit) -> {
				db.insert("a");
				Throwable failure = catchThrowable(failingQuery::run);
				assertThat(failure).hasStackTraceContaining("more than 1 row");
				if (!caught) {
					throw failure;
				}
			}));
			assertThat(thrown == null).isEqualTo(caught);
			assertThat(db.rows()).hasSize(caught ? 1 : 0);
			db.units.run((unit) -> db.insert("b"));
			assertThat(db.rows()).hasSize(caught ? 2 : 1);
		}
	}

	@Test
	void durableActionsRejectADriverThatReplaysTransactions() throws IOException {
		try (Db db = new Db(Db.Kind.MARIADB, (pool) -> {
			pool.setJdbcUrl(Stack.MARIADB_FAILOVER.url(pool.getJdbcUrl()));
			pool.addDataSourceProperty("transactionReplay", "true");
		}, List.of("unitofwork.jdbc.initialize-schema=always"))) {
			assertThatIllegalStateException()
				.isThrownBy(() -> db.bean(DurableActions.class).define("a", String.class, this.told.events::add))
				.withMessageContaining("transactionReplay");
		}
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void aFailedTransactionIsFoundBehindAPoolThatHidesTheDriver(boolean completely) throws IOException {
		try (Db db = Stack.POSTGRESQL_P6SPY.start(false)) {
			if (completely) {
				db.dataSource.setTargetDataSource(new DelegatingDataSource(db.pool) {

					@Override
					public Connection getConnection() throws SQLException {
						Connection real = super.getConnection();
						return (Connection) Proxy.newProxyInstance(getClass().getClassLoader(),
								new Class<?>[] { Connection.class },
								(proxy, method, args) -> method.getName().equals("isWrapperFor") ? false
										: AopUtils.invokeJoinpointUsingReflection(real, method, args));
					}

				});
			}
			assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> db.units.run((unit) -> {
				db.insert("a");
				assertThatThrownBy(
						() -> db.jdbc.queryForObject("SELECT 987654::oid", (row, n) -> row.getBlob(1).length()))
					.hasStackTraceContaining("does not exist");
			}));
			assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> db.units.run((unit) -> {
				db.insert("a");
				assertThatThrownBy(() -> db.insert("a")).isInstanceOf(DuplicateKeyException.class);
			}));
			assertThat(db.rows()).isEmpty();
			Units nested = db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED));
			db.units.run((unit) -> {
				db.insert("a");
				assertThatThrownBy(() -> nested.run((same) -> db.insert("a")))
					.isInstanceOf(DuplicateKeyException.class);
			});
			assertThat(db.rows()).containsExactly("a");
		}
	}

	@ParameterizedTest
	@EnumSource(names = { "JPA", "MYSQL_JPA", "H2_JPA" })
	void aConnectionThatHibernateUsesBesideTheTransactionIsNotWatched(Db.Kind kind) throws IOException {
		try (Db db = new Db(kind, (pool) -> pool.setAutoCommit(false), Db.WithLateConnection.class)) {
			// As a table-based id generator does.
			Runnable isolatedWork = () -> EntityManagerFactoryUtils
				.getTransactionalEntityManager(db.bean(EntityManagerFactory.class))
				.unwrap(SessionImplementor.class)
				.getTransactionCoordinator()
				.createIsolationDelegate()
				.delegateWork((executor, connection) -> connection.createStatement()
					.execute("DELETE FROM item WHERE name = 'x'"), true);
			db.units.run((unit) -> {
				isolatedWork.run();
				db.insert("a");
			});
			assertThatIllegalStateException().isThrownBy(() -> db.units.run((unit) -> {
				this.told.watch(unit);
				db.onHibernatesConnection((jdbc) -> jdbc.queryForList("SELECT COUNT(*) FROM item"));
				isolatedWork.run();
				throw new IllegalStateException();
			}));
			assertThat(db.rows()).containsExactly("a");
			this.told.assertWas(Outcome.Status.ROLLED_BACK);
		}
	}

	@Test
	void anErrorThatPostgresDriverHasContainedStillCommits() throws IOException {
		try (Db db = new Db(Db.Kind.JDBC, (pool) -> pool.setJdbcUrl(pool.getJdbcUrl() + "&autosave=always"))) {
			db.units.run((unit) -> {
				assertThatThrownBy(() -> db.jdbc.update("SELECT pg_advisory_xact_lock(1)"))
					.isInstanceOf(DataAccessException.class);
				assertThatThrownBy(() -> db.jdbc.execute("DO $$ BEGIN RAISE 'no'; END $$"))
					.isInstanceOf(DataAccessException.class);
				db.insert("a");
			});
			assertThat(db.rows()).containsExactly("a");
		}
	}

	@Test
	void theFirstStatementOnALostConnectionGetsTheDriversOwnError() throws IOException {
		try (Db db = new Db(Db.Kind.MYSQL)) {
			assertThatExceptionOfType(RecoverableDataAccessException.class).isThrownBy(() -> db.units.run((unit) -> {
				db.wire.cutAll();
				db.insert("a");
			}));
		}
	}

}
