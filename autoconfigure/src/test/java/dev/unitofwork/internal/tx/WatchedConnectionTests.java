package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Consumer;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Deadlock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * The ways in which code reaches a transaction's connection, while a unit watches that.
 */
@ExtendWith(OutputCaptureExtension.class)
class WatchedConnectionTests {

	private static void assertRolledBack(Db db, Runnable transaction) {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(transaction::run);
		assertThat(db.rows()).isEmpty();
		db.reset();
	}

	@ParameterizedTest
	@ValueSource(classes = { Db.WithLateConnection.class, Db.WithoutVendorAdapter.class })
	void hibernateIsWatchedHoweverItGetsItsConnection(Class<?> setUp) throws Exception {
		try (Db db = new Db(Db.Kind.H2_JPA, (pool) -> pool.setAutoCommit(false), setUp);
				Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(db, () -> db.units.run((unit) -> {
				assertThat(db.pool.getHikariPoolMXBean().getActiveConnections())
					.isEqualTo((setUp == Db.WithLateConnection.class) ? 0 : 1);
				db.onHibernatesConnection((jdbc) -> deadlock.lose(jdbc::update));
				db.insert("later");
			}));
		}
	}

	@Test
	void aConnectionThatWasTakenBeforeTheUnitIsNamedOnceAndWatchedFromThenOn(CapturedOutput output) throws Exception {
		try (Db db = new Db(Db.Kind.H2); Deadlock deadlock = new Deadlock(db)) {
			// As MyBatis does, for the whole transaction.
			Consumer<Consumer<JdbcTemplate>> withKeptConnection = (work) -> db.inTransaction(() -> {
				Connection kept = DataSourceUtils.getConnection(db.dataSource);
				db.units.run((unit) -> work.accept(new JdbcTemplate(new SingleConnectionDataSource(kept, true))));
				DataSourceUtils.releaseConnection(kept, db.dataSource);
				db.insert("after the release");
			});
			withKeptConnection.accept((jdbc) -> jdbc.execute("SELECT 1"));
			assertThat(db.rows()).hasSize(1);
			db.reset();
			assertRolledBack(db, () -> withKeptConnection.accept((jdbc) -> deadlock.lose(jdbc::update)));
			assertThat(output).containsOnlyOnce("took the connection before");
		}
	}

	@Test
	void aDeadlockBeforeTheUnitBeganIsNotItsConcern() throws Exception {
		try (Db db = new Db(Db.Kind.H2); Deadlock deadlock = new Deadlock(db)) {
			db.inTransaction(() -> {
				deadlock.lose(db.jdbc::update);
				db.units.run((unit) -> db.insert("a"));
			});
			assertThat(db.rows()).containsExactly("a");
		}
	}

	@Test
	void aLazyConnectionIsWatchedOnceItIsFetched() throws Exception {
		try (Db db = new Db(Db.Kind.H2); Deadlock deadlock = new Deadlock(db)) {
			db.dataSource.setTargetDataSource(new LazyConnectionDataSourceProxy(db.pool));
			assertRolledBack(db, () -> db.units.run((unit) -> deadlock.lose(db.jdbc::update)));
		}
	}

	@Test
	void aSqliteRollbackThatIsCaughtCommitsNothing() throws IOException {
		try (Db db = new Db(Db.Kind.SQLITE)) {
			assertRolledBack(db, () -> db.units.run((unit) -> {
				db.insert("a");
				assertThatThrownBy(() -> db.jdbc.update("INSERT OR ROLLBACK INTO item (name) VALUES ('a')"));
				db.insert("later");
			}));
			db.units.run((unit) -> {
				db.insert("a");
				assertThatThrownBy(() -> db.insert("a"));
			});
			assertThat(db.rows()).containsExactly("a");
		}
	}

	@Test
	void theWatchedConnectionPassesForTheDrivers() throws SQLException {
		SingleConnectionDataSource single = new SingleConnectionDataSource(Db.Kind.H2.newDatabase(), false);
		Apps.runner()
			.withBean(JdbcTransactionManager.class, () -> new JdbcTransactionManager(single))
			.run((context) -> context.getBean(Units.class).run((unit) -> {
				Connection connection = DataSourceUtils.getConnection(single);
				assertThat(connection).isInstanceOf(org.h2.engine.CastDataProvider.class);
				assertThat(connection.unwrap(org.h2.jdbc.JdbcConnection.class)).isSameAs(single.getConnection());
				assertThat(connection.createStatement().getConnection()).isSameAs(connection);
			}));
		assertThat(single.getConnection().isClosed()).isFalse();
		single.close();
	}

	@Test
	void readersAreNotWatched() throws IOException {
		try (Db db = new Db(Db.Kind.H2)) {
			db.units.with(UnitOptions.named("test").readOnly(true))
				.run((unit) -> assertThat(DataSourceUtils.getConnection(db.dataSource))
					.isNotInstanceOf(ConnectionProxy.class));
		}
	}

}
