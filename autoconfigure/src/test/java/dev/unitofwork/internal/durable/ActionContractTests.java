package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.Isolation;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Deadlock;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.transaction.TransactionDefinition;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

/**
 * The undo runs if and only if the row is absent, and the commit action if and only if it
 * is there. The pool has the level too, so the workers' connections begin with it.
 */
@ParameterizedClass(name = "{0}, {1}, auto-commit: {2}")
@MethodSource("setUps")
class ActionContractTests {

	private static Bookings app;

	private static Db db;

	@Parameter(0)
	Db.Kind kind;

	@Parameter(1)
	Isolation isolation;

	@Parameter(2)
	boolean autoCommit;

	static Stream<Arguments> setUps() {
		Stream<Arguments> matrix = Stream
			.of(Db.Kind.JDBC, Db.Kind.JPA, Db.Kind.MARIADB, Db.Kind.MARIADB_JPA, Db.Kind.H2, Db.Kind.H2_JPA)
			.flatMap((kind) -> Stream.of(Arguments.of(kind, Isolation.READ_COMMITTED, !kind.jpa),
					Arguments.of(kind, Isolation.REPEATABLE_READ, true),
					Arguments.of(kind, Isolation.SERIALIZABLE, kind.jpa)));
		return Stream.concat(matrix,
				Stream.of(Arguments.of(Db.Kind.CONNECTOR_J, Isolation.REPEATABLE_READ, true),
						Arguments.of(Db.Kind.MYSQL, Isolation.REPEATABLE_READ, true),
						Arguments.of(Db.Kind.POSTGRES_18, Isolation.READ_COMMITTED, true),
						Arguments.of(Db.Kind.MARIADB, Isolation.READ_UNCOMMITTED, true)));
	}

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind, Isolation isolation, boolean autoCommit) throws IOException {
		app = null;
		app = new Bookings(kind, (pool) -> {
			pool.setTransactionIsolation("TRANSACTION_" + isolation);
			pool.setAutoCommit(autoCommit);
		}, Bookings.EAGER);
		db = app.db;
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (app != null) {
			app.close();
		}
	}

	@AfterEach
	void reset() {
		app.calls.clear();
		db.reset();
	}

	private static void assertFollowsTheRows(String... keys) {
		List<String> rows = db.rows();
		app.assertRan(Stream.of(keys)
			.map((key) -> (rows.contains(key) ? "confirm " : "cancel ") + key)
			.toArray(String[]::new));
	}

	@Test
	void aCommitRunsTheOneAndARollbackTheOther() {
		app.commit(() -> app.book("kept"));
		assertThatIllegalStateException().isThrownBy(() -> app.commit(() -> {
			app.book("lost");
			throw new IllegalStateException();
		}));
		assertThat(db.rows()).containsExactly("kept");
		assertFollowsTheRows("kept", "lost");
	}

	@Test
	void aUnitWithAnOlderSnapshotDisarmsItsUndo() {
		app.commit(() -> {
			db.jdbc.queryForList("SELECT * FROM item");
			app.book("a");
		});
		app.assertRan("confirm a");
	}

	@Test
	void theyFollowSomeoneElsesTransaction() {
		db.inTransaction(() -> app.commit(() -> app.book("kept")));
		db.inTransaction(TransactionDefinition.PROPAGATION_REQUIRED, (status) -> {
			app.commit(() -> app.book("lost"));
			status.setRollbackOnly();
		});
		app.assertRan("confirm kept", "cancel lost");
	}

	@Test
	void anIndependentUnitHasItsOwnOutcome() {
		app.rollBack(() -> {
			app.book("outer");
			db.units.with(UnitOptions.named("inner").propagation(Propagation.REQUIRES_NEW))
				.run((unit) -> app.book("inner"));
		});
		app.assertRan("cancel outer", "confirm inner");
	}

	@Test
	void aSavepointTakesBackItsOwnAlone() {
		Assumptions.assumeFalse(this.kind.jpa, "JPA has no savepoints");
		Units nested = db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED));
		app.commit(() -> {
			nested.run((unit) -> {
				app.book("first");
				unit.setRollbackOnly();
			});
			app.book("outer");
			nested.run((unit) -> app.book("passed"));
			db.inTransaction(TransactionDefinition.PROPAGATION_NESTED, (status) -> {
				app.book("theirs");
				status.setRollbackOnly();
			});
		});
		app.assertRan("cancel first", "confirm outer", "confirm passed", "cancel theirs");
	}

	@Test
	void nothingRunsWhileASlowUnitCanStillCommit() {
		app.commit(() -> {
			app.book("slow");
			// Picked, asked about in vain, and given back.
			Bookings.soon()
				.until(() -> db.observer.queryForObject(
						"SELECT MAX(version) FROM unitofwork_action WHERE task_name = 'armed'", Long.class) > 2);
			assertThat(app.calls).isEmpty();
		});
		app.assertRan("confirm slow");
	}

	@Test
	void askingAboutAUnitNeverMakesItLoseADeadlock() {
		Assumptions.assumeFalse(this.kind.jpa, "JPA has no savepoints");
		Assumptions.assumeTrue(this.isolation == Isolation.REPEATABLE_READ, "one level with gap locks is enough");
		List<String> expected = new ArrayList<>();
		for (String key : List.of("a", "b", "c", "d", "e")) {
			app.commit(() -> {
				db.jdbc.queryForList("SELECT * FROM item");
				db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED)).run((unit) -> {
					app.cancel.onRollback(key);
					// Long enough for a worker to be waiting for the marker.
					await().during(Duration.ofMillis(150)).until(() -> !app.calls.contains("cancel " + key));
					unit.setRollbackOnly();
				});
				app.book(key);
			});
			expected.addAll(List.of("cancel " + key, "confirm " + key));
		}
		app.assertRan(expected.toArray(String[]::new));
	}

	@Test
	void aCaughtDeadlockRunsTheUndo() throws Exception {
		try (Deadlock deadlock = new Deadlock(db)) {
			assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> app.commit(() -> {
				app.book("a");
				if (this.kind.isPostgres()) {
					db.jdbc.execute("SET LOCAL deadlock_timeout = '10ms'");
				}
				deadlock.lose(db.jdbc::update);
			}));
		}
		app.assertRan("cancel a");
	}

	@Test
	void aUnitThatHasLostItsMarkerUnseenCannotCommit() {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> app.commit(() -> {
			app.book("a");
			db.jdbc.update("DELETE FROM unitofwork_commit");
		})).withMessageContaining("'cancel' was no longer guarded");
		assertThat(db.rows()).isEmpty();
		app.assertRan("cancel a");
	}

	@Test
	void theMarkerDecidesAfterARollbackOnTheDriversOwnConnection() {
		assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> app.commit(() -> {
			app.book("a");
			db.jdbc.execute((ConnectionCallback<Object>) (connection) -> {
				connection.unwrap(driversOwn()).rollback();
				return null;
			});
			db.insert("later");
		}));
		assertThat(db.rows()).isEmpty();
		app.assertRan("cancel a");
	}

	private Class<? extends Connection> driversOwn() {
		return switch (this.kind.driver) {
			case "postgresql" -> org.postgresql.jdbc.PgConnection.class;
			case "mariadb" -> org.mariadb.jdbc.Connection.class;
			case "mysql" -> com.mysql.cj.jdbc.JdbcConnection.class;
			default -> org.h2.jdbc.JdbcConnection.class;
		};
	}

	@ParameterizedTest
	@ValueSource(strings = { "before commit", "after commit" })
	void theDatabaseDecidesWhenItsAnswerIsLost(String moment) {
		Thread caller = Thread.currentThread();
		db.dataSource.fault = (now) -> {
			if (now.equals(moment) && Thread.currentThread() == caller) {
				throw new SQLException("lost", "08006");
			}
		};
		assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> app.commit(() -> app.book("a")));
		assertThat(db.rows()).hasSize(moment.equals("after commit") ? 1 : 0);
		assertFollowsTheRows("a");
	}

	@Test
	void racingUnitsNeverFailEachOther() {
		List<String> keys = IntStream.range(0, 40).mapToObj(String::valueOf).toList();
		IntStream.range(0, 4).mapToObj((thread) -> Threads.start(() -> {
			for (String key : keys.subList(thread * 10, thread * 10 + 10)) {
				db.units.run((unit) -> {
					app.book(key);
					if (key.endsWith("3") || key.endsWith("7")) {
						unit.setRollbackOnly();
					}
				});
			}
		})).toList().forEach(CompletableFuture::join);
		assertThat(db.rows()).hasSize(32);
		assertFollowsTheRows(keys.toArray(String[]::new));
	}

}
