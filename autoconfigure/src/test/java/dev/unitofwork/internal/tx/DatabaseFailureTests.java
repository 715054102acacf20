package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicInteger;

import dev.unitofwork.Block;
import dev.unitofwork.Isolation;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Items;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

/**
 * The database refuses a commit, or its answer is lost.
 */
class DatabaseFailureTests extends OutcomeFixture {

	@Test
	void aCaughtSqlErrorIsReportedAsTheDatabaseTreatsIt() {
		Throwable thrown = run((unit) -> catchSqlError());
		if (!this.kind.isPostgres()) {
			assertThat(thrown).isNull();
			assertOutcome(Status.COMMITTED, "a");
		}
		else {
			assertThat(thrown).isInstanceOf(UnitRolledBackException.class).hasMessageContaining("SQL statement");
			assertOutcome(Status.ROLLED_BACK);
		}
	}

	@Test
	void aDeferredConstraintRollsBack() {
		onPostgresOnly();
		assertThat(run((unit) -> db.jdbc.execute("CREATE TABLE late (n INT UNIQUE DEFERRABLE INITIALLY DEFERRED); "
				+ "INSERT INTO late VALUES (1), (1)")))
			.isInstanceOf(DataIntegrityViolationException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aDeferredTriggersOwnErrorRollsBack() {
		onPostgresOnly();
		assertThat(run((unit) -> db.jdbc.execute(
				"""
						CREATE TABLE late (n INT);
						CREATE FUNCTION refuse() RETURNS trigger AS $$ BEGIN RAISE 'refused'; END $$ LANGUAGE plpgsql;
						CREATE CONSTRAINT TRIGGER t AFTER INSERT ON late INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse();
						INSERT INTO late VALUES (1)""")))
			.rootCause()
			.hasMessageContaining("refused");
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void anOptimisticLockFailurePassesAsItIs() {
		db.observer.update("INSERT INTO item VALUES ('old', NULL, 0)");
		assertThat(run((unit) -> {
			if (this.kind.jpa) {
				db.bean(Items.class).findById("old").orElseThrow().note = "mine";
			}
			else {
				unit.beforeCommit(() -> {
					if (db.jdbc.update("UPDATE item SET note = 'mine' WHERE name = 'old' AND version = 0") == 0) {
						throw new OptimisticLockingFailureException("stale");
					}
				});
			}
			db.observer.update("UPDATE item SET version = 1 WHERE name = 'old'");
		})).isInstanceOf(OptimisticLockingFailureException.class);
		assertOutcome(Status.ROLLED_BACK, "old");
	}

	@Test
	void aSerializationFailureAtTheCommitRollsBack() throws SQLException {
		onPostgresOnly();
		try (Connection other = DriverManager.getConnection(db.url)) {
			other.setAutoCommit(false);
			other.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
			Runnable body = () -> db.units.with(this.options.isolation(Isolation.SERIALIZABLE)).run((unit) -> {
				this.told.watch(unit);
				db.jdbc.execute("INSERT INTO item (name) SELECT 'a' || count(*) FROM item");
				new JdbcTemplate(new SingleConnectionDataSource(other, true))
					.execute("INSERT INTO item (name) SELECT 'b' || count(*) FROM item; COMMIT");
			});
			TransactionTemplate serializable = new TransactionTemplate(db.manager);
			serializable.setIsolationLevel(TransactionDefinition.ISOLATION_SERIALIZABLE);
			assertThatThrownBy(
					this.foreign ? () -> serializable.executeWithoutResult((status) -> body.run()) : body::run)
				.isInstanceOf(ConcurrencyFailureException.class);
		}
		assertOutcome(Status.ROLLED_BACK, "b0");
	}

	private void killConnection() {
		if (this.kind == Db.Kind.H2) {
			db.observer
				.execute("CALL ABORT_SESSION(" + db.jdbc.queryForObject("CALL SESSION_ID()", Integer.class) + ")");
		}
		else if (this.kind.isMySqlFamily()) {
			int id = db.jdbc.queryForObject("SELECT CONNECTION_ID()", Integer.class);
			db.observer.execute("KILL " + id);
			await()
				.until(() -> db.observer.queryForList("SELECT 1 FROM information_schema.processlist WHERE id = ?", id)
					.isEmpty());
		}
		else {
			int pid = db.jdbc.queryForObject("SELECT pg_backend_pid()", Integer.class);
			db.observer.execute("SELECT pg_terminate_backend(" + pid + ", 10000)");
		}
		db.pool.getHikariPoolMXBean().softEvictConnections();
	}

	@Test
	void aConnectionKilledBeforeTheCommitIsUnknownOnlyIfTheCommitIsTheFirstToNotice() {
		Throwable thrown = run((unit) -> killConnection());
		// JPA still has a row to flush, embedded H2 knows that its session is closed, and
		// MySQL is asked before the commit.
		boolean noticed = this.kind.jpa || this.kind == Db.Kind.H2 || this.kind.isMySqlFamily();
		assertThat(thrown).isNotNull();
		assertThat(thrown instanceof OutcomeUnknownException).isEqualTo(!noticed);
		assertOutcome(noticed ? Status.ROLLED_BACK : Status.UNKNOWN);
	}

	@Test
	void aConnectionThatIsKnownToBeDeadRollsBack() {
		assertThat(run((unit) -> {
			killConnection();
			catchSqlError();
		})).isNotNull().isNotInstanceOf(OutcomeUnknownException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aLostAnswerIsUnknown() {
		assertThat(run((unit) -> {
			if (this.kind == Db.Kind.H2) {
				db.dataSource.failOnce("after commit", "08006");
				db.dataSource.fault = cutAfterCommit(db.dataSource.fault);
			}
			else {
				db.wire.loseNextCommitAnswer();
			}
		})).isInstanceOf(OutcomeUnknownException.class);
		assertOutcome(Status.UNKNOWN, "a");
	}

	private Block<String, SQLException> cutAfterCommit(Block<String, SQLException> then) {
		return (moment) -> {
			if (moment.equals("after commit")) {
				killConnection();
			}
			then.run(moment);
		};
	}

	@Test
	void aFailingBeginRunsNothing() {
		db.dataSource.failOnce("before getConnection", "08001");
		assertThat(run((unit) -> db.insert("b"))).isInstanceOf(CannotCreateTransactionException.class);
		assertThat(this.told.events).isEmpty();
		assertThat(db.rows()).isEmpty();
	}

	@Test
	void aFailingRollbackStillCommitsNothing() {
		RuntimeException failure = new RuntimeException();
		Throwable thrown = run((unit) -> {
			db.jdbc.update("INSERT INTO item (name) VALUES ('b')");
			db.dataSource.fault = (moment) -> {
				if (moment.equals("before rollback")) {
					throw new SQLException("no rollback");
				}
			};
			throw failure;
		});
		db.pool.getHikariPoolMXBean().softEvictConnections();
		assertThat(thrown).hasStackTraceContaining("no rollback");
		assertThat(thrown == failure).isEqualTo(!this.foreign);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void checkingTheOutcomeCostsNoRoundTripOnPostgresAndTwoOnMySql() {
		Assumptions.assumeTrue(db.wire != null, "H2 is embedded");
		// Counted from inside, since the pool may test a connection when it lends it.
		AtomicInteger start = new AtomicInteger();
		db.inTransaction(() -> {
			start.set(db.wire.sends.get());
			db.insert("plain");
		});
		int plain = db.wire.sends.get() - start.get();
		Runnable call = () -> db.units.run((unit) -> {
			start.set(db.wire.sends.get());
			this.told.watch(unit);
			db.insert("a");
		});
		(this.foreign ? (Runnable) () -> db.inTransaction(call) : call).run();
		assertThat(db.wire.sends.get() - start.get()).isPositive().isEqualTo(plain + (this.kind.isPostgres() ? 0 : 2));
	}

}
