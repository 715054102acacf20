package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Block;
import dev.unitofwork.Isolation;
import dev.unitofwork.ManualUnit;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Items;
import dev.unitofwork.testing.Told;
import jakarta.persistence.EntityManagerFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

/**
 * Compares what the callbacks and the caller are told with the rows that a second
 * connection sees, for each manager, where the unit owns the transaction and where it is
 * a guest.
 */
@ParameterizedClass(name = "{0}, guest: {1}")
@CsvSource({ "JDBC,false", "JDBC,true", "JPA,false", "JPA,true", "H2,false", "H2,true", "MARIADB,false", "MARIADB,true",
		"MYSQL,false", "MYSQL,true", "MARIADB_JPA,false", "MARIADB_JPA,true" })
class OutcomeContractTests {

	private static Db db;

	@Parameter(0)
	Db.Kind kind;

	@Parameter(1)
	boolean guest;

	private final Told told = new Told();

	private UnitOptions options = UnitOptions.named("test");

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = null;
		db = new Db(kind);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (db != null) {
			db.close();
		}
	}

	@AfterEach
	void reset() {
		db.reset();
	}

	/** Writes the row "a" and runs a body. Returns what the outermost caller gets. */
	private Throwable run(Block<Unit, Throwable> body) {
		Runnable call = () -> db.units.with(this.options).run((unit) -> {
			this.told.watch(unit);
			db.insert("a");
			try {
				body.run(unit);
			}
			catch (Throwable ex) {
				throw Failures.rethrow(ex);
			}
		});
		return catchThrowable(this.guest ? () -> db.inTransaction(call) : call::run);
	}

	private void assertOutcome(Status status, String... rows) {
		assertThat(db.rows()).containsExactly(rows);
		this.told.assertWas(status);
	}

	private void onPostgresOnly() {
		Assumptions.assumeTrue(this.kind.isPostgres(), "only PostgreSQL has such a failure");
	}

	private static void synchronize(TransactionSynchronization synchronization) {
		TransactionSynchronizationManager.registerSynchronization(synchronization);
	}

	private static void othersBeforeCommit(Runnable action) {
		synchronize(new TransactionSynchronization() {
			@Override
			public void beforeCommit(boolean readOnly) {
				action.run();
			}
		});
	}

	private static void catchSqlError() {
		assertThatThrownBy(() -> db.jdbc.execute("SELECT * FROM missing")).isInstanceOf(DataAccessException.class);
	}

	@Test
	void aNormalReturnCommits() {
		assertThat(run((unit) -> unit.beforeCommit(() -> db.insert("b")))).isNull();
		assertOutcome(Status.COMMITTED, "a", "b");
	}

	@Test
	void aCheckedExceptionRollsBack() {
		IOException failure = new IOException();
		Throwable thrown = run((unit) -> Failures.rethrow(failure));
		// TransactionTemplate wraps what its callback does not declare.
		assertThat(this.guest ? thrown.getCause() : thrown).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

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
	void aSqlErrorCaughtInSomeoneElsesSynchronizationRollsBack() {
		onPostgresOnly();
		assertThat(run((unit) -> othersBeforeCommit(OutcomeContractTests::catchSqlError)))
			.isInstanceOf(UnitRolledBackException.class);
		assertOutcome(Status.ROLLED_BACK);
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
			assertThatThrownBy(this.guest ? () -> serializable.executeWithoutResult((status) -> body.run()) : body::run)
				.isInstanceOf(ConcurrencyFailureException.class);
		}
		assertOutcome(Status.ROLLED_BACK, "b0");
	}

	private void killConnection() {
		if (this.kind == Db.Kind.H2) {
			db.observer
				.execute("CALL ABORT_SESSION(" + db.jdbc.queryForObject("CALL SESSION_ID()", Integer.class) + ")");
		}
		else if (this.kind.isMariaDb()) {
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
		// JPA still has a row to flush, and embedded H2 knows that its session is closed.
		boolean noticed = this.kind.jpa || this.kind == Db.Kind.H2;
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
		assertThat(thrown == failure).isEqualTo(!this.guest);
		assertOutcome(Status.ROLLED_BACK);
	}

	static Stream<Throwable> failures() {
		return Stream.of(new IOException(), new IllegalStateException(), new AssertionError(),
				new TransactionTimedOutException("late"), new UnexpectedRollbackException("inner"));
	}

	@ParameterizedTest
	@MethodSource("failures")
	void anyFailureOfBeforeCommitRollsBack(Throwable failure) {
		Throwable thrown = run((unit) -> unit.beforeCommit(() -> Failures.rethrow(failure)));
		boolean wrapped = failure instanceof IOException || (this.guest && failure instanceof TransactionException);
		assertThat(thrown instanceof UnitRolledBackException).isEqualTo(wrapped);
		assertThat(wrapped ? thrown.getCause() : thrown).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@ParameterizedTest
	@MethodSource("failures")
	void anyFailureOfSomeoneElsesBeforeCommitRollsBack(Throwable failure) {
		Assumptions.assumeTrue(Failures.isUnchecked(failure), "a synchronization declares no checked exception");
		Throwable thrown = run((unit) -> othersBeforeCommit(() -> Failures.rethrow(failure)));
		assertThat(thrown).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void anUndeclaredExceptionOfSomeoneElsesBeforeCommitIsUnknown() {
		Assumptions.assumeTrue(!this.kind.jpa, "Spring loses the connection, which would spoil the pool");
		Throwable thrown = run((unit) -> othersBeforeCommit(() -> Failures.rethrow(new IOException("undeclared"))));
		assertThat(thrown).isInstanceOf(this.guest ? IOException.class : OutcomeUnknownException.class);
		assertThat(db.units.find()).isEmpty();
		assertThat(this.told.events).containsExactly("unknown", "UNKNOWN");
	}

	@Test
	void aTransactionMarkedDuringBeforeCommitRollsBack() {
		assertThat(run((unit) -> othersBeforeCommit(() -> db.inTransaction(TransactionDefinition.PROPAGATION_REQUIRED,
				TransactionStatus::setRollbackOnly))))
			.isInstanceOf(UnitRolledBackException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void someoneElsesFailureAfterTheCommitSkipsNothing() {
		RuntimeException failure = new RuntimeException();
		Throwable thrown = run((unit) -> synchronize(new TransactionSynchronization() {
			@Override
			public void beforeCompletion() {
				throw new IllegalStateException();
			}

			@Override
			public void afterCommit() {
				throw failure;
			}

			@Override
			public void afterCompletion(int status) {
				throw new IllegalStateException();
			}
		}));
		assertThat(thrown instanceof AfterCommitException).isEqualTo(!this.guest);
		assertThat(this.guest ? thrown : thrown.getCause()).isSameAs(failure);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aFailureAfterTheCommitSaysThatTheWorkIsCommitted() {
		assertThat(run((unit) -> unit.defer("broken", () -> Failures.rethrow(new IOException("disk")))))
			.isInstanceOf(AfterCommitException.class)
			.hasRootCauseMessage("disk");
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aTimeoutRollsBack() {
		this.options = this.options.timeout(Duration.ofNanos(1));
		assertThat(run((unit) -> db.insert("b"))).isInstanceOf(UnitRolledBackException.class)
			.hasCauseInstanceOf(TimeoutException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aSwallowedFailureOfAJoinedCallRollsBack() {
		IOException failure = new IOException();
		assertThat(run((unit) -> catchThrowable(() -> db.units.with(UnitOptions.named("inner")).run((inner) -> {
			throw failure;
		})))).isInstanceOf(UnitRolledBackException.class).hasMessageContaining("'inner'").hasCause(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void aRequestedRollbackIsQuietOnlyForTheOwner(boolean throughSpring) {
		Throwable thrown = run(
				throughSpring ? (unit) -> TransactionAspectSupport.currentTransactionStatus().setRollbackOnly()
						: Unit::setRollbackOnly);
		assertThat(thrown != null).isEqualTo(this.guest);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aNestedCallRollsBackAloneOrIsRefused() {
		Units nested = db.units.with(this.options.propagation(Propagation.NESTED));
		Told inner = new Told();
		Told kept = new Told();
		assertThat(run((unit) -> {
			Throwable thrown = catchThrowable(() -> nested.run((same) -> {
				inner.watch(same);
				db.insert("b");
				db.insert("a");
			}));
			if (this.kind.jpa) {
				assertThat(thrown).isInstanceOf(NestedTransactionNotSupportedException.class);
				assertThat(inner.events).isEmpty();
				kept.watch(unit);
				db.insert("c");
				return;
			}
			assertThat(thrown).isInstanceOf(DuplicateKeyException.class);
			inner.assertWas(Status.ROLLED_BACK);
			assertThat(catchThrowable(() -> nested.run((same) -> catchSqlError())) != null)
				.isEqualTo(this.kind == Db.Kind.JDBC);
			nested.run((same) -> {
				kept.watch(same);
				db.insert("c");
			});
		})).isNull();
		assertOutcome(Status.COMMITTED, "a", "c");
		kept.assertWas(Status.COMMITTED);
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void requiresNewOutlastsTheOuterRollback(boolean transactional) {
		Told inner = new Told();
		assertThat(run((unit) -> {
			db.units.with(this.options.propagation(Propagation.REQUIRES_NEW).transactional(transactional))
				.run((own) -> {
					inner.watch(own);
					db.insert("b");
					own.afterCommit(() -> db.insert("c"));
				});
			assertThat(db.units.current()).isSameAs(unit);
			throw new IllegalStateException("outer");
		})).hasMessage("outer");
		inner.assertWas(Status.COMMITTED);
		assertOutcome(Status.ROLLED_BACK, "b", "c");
	}

	@Test
	void writesAfterARollbackLast() {
		assertThat(run((unit) -> {
			unit.onRollback(() -> db.units.run((next) -> db.insert("b")));
			unit.defer("audit", () -> db.insert("c"));
			throw new IllegalStateException("body");
		})).hasMessage("body");
		assertOutcome(Status.ROLLED_BACK, "b", "c");
	}

	@Test
	void manualUnitsClosedOutOfOrderCommitNothing() {
		assertThat(run((unit) -> {
			ManualUnit open = db.units.with(this.options.propagation(Propagation.REQUIRES_NEW)).begin();
			db.insert("b");
			open.complete();
		})).hasMessageContaining("out of order");
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aPendingInterruptDoesNotDisturbTheCommit() {
		assertThat(run((unit) -> Thread.currentThread().interrupt())).isNull();
		assertThat(Thread.interrupted()).isTrue();
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void checkingTheOutcomeCostsNoRoundTrip() {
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
		(this.guest ? (Runnable) () -> db.inTransaction(call) : call).run();
		assertThat(db.wire.sends.get() - start.get()).isPositive().isEqualTo(plain);
	}

	@Test
	void aHibernateCallbackThatFailsAfterTheCommitIsNoRollback() {
		Assumptions.assumeTrue(this.kind.jpa, "only JPA has callbacks");
		assertThat(run(
				(unit) -> EntityManagerFactoryUtils.getTransactionalEntityManager(db.bean(EntityManagerFactory.class))
					.unwrap(org.hibernate.Session.class)
					.getTransaction()
					.runAfterCompletion((status) -> {
						throw new IllegalStateException();
					})))
			.isInstanceOf(this.guest ? RuntimeException.class : AfterCommitException.class);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void participantsCommitEvenIfTheTransactionCannotBeSuspended() {
		assertThat(run((unit) -> synchronize(new TransactionSynchronization() {
			@Override
			public void suspend() {
				throw new IllegalStateException();
			}
		}))).isInstanceOf(AfterCommitException.class);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aManualUnitLeftOpenByBeforeCommitRollsBack() {
		assertThat(run((unit) -> unit.beforeCommit(db.units::begin))).hasMessageContaining("out of order");
		assertOutcome(Status.ROLLED_BACK);
	}

}
