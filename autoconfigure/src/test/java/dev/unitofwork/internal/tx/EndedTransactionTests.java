package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import java.util.stream.Stream;

import dev.unitofwork.Block;
import dev.unitofwork.Outcome;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Deadlock;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.MySqlServer;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * The database rolls the whole transaction back in the middle of a unit, whose method
 * catches the exception and goes on in a new one.
 */
@ParameterizedClass(name = "{0}, foreign: {1}")
@MethodSource("setUps")
class EndedTransactionTests {

	private static Db db;

	@Parameter(0)
	Db.Kind kind;

	@Parameter(1)
	boolean foreign;

	@TempDir
	static Path roots;

	private final Told told = new Told();

	static Stream<Arguments> setUps() {
		return Stream.of(Db.Kind.values())
			.filter((kind) -> !kind.isPostgres() && kind != Db.Kind.SQLITE)
			.flatMap((kind) -> Stream.of(Arguments.of(kind, false), Arguments.of(kind, true)));
	}

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = null;
		db = new Db(kind);
		db.observer.execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64))");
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

	/** Writes a row before a body and one after it. Returns what the caller gets. */
	private Throwable run(Block<Unit, Exception> body) {
		Runnable call = () -> db.units.run((unit) -> {
			this.told.watch(unit);
			db.jdbc.update("INSERT INTO item (name) VALUES ('before')");
			assertThatNoException().isThrownBy(() -> body.run(unit));
			db.jdbc.update("INSERT INTO item (name) VALUES ('later')");
		});
		return catchThrowable(this.foreign ? () -> db.inTransaction(call) : call::run);
	}

	private void assertRolledBack(Throwable thrown) {
		assertThat(thrown).isInstanceOf(UnitRolledBackException.class);
		assertThat(db.rows()).isEmpty();
		this.told.assertWas(Outcome.Status.ROLLED_BACK);
	}

	@Test
	void aCaughtDeadlockCommitsNothing() throws SQLException {
		try (Deadlock deadlock = new Deadlock(db)) {
			Throwable thrown = run((unit) -> deadlock.lose(db.jdbc::update));
			assertThat(thrown).hasMessageContaining("the database").hasCauseInstanceOf(SQLException.class);
			assertRolledBack(thrown);
		}
	}

	@Test
	void aCaughtDeadlockChangesNoFile() throws Exception {
		Path root = Files.createTempDirectory(roots, "");
		Files.writeString(root.resolve("old"), "old");
		StagedDirectory store = db.bean(StagedDirectories.class).open(root);
		try (Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(run((unit) -> {
				store.write("new", new byte[1]);
				store.delete("old");
				deadlock.lose(db.jdbc::batchUpdate);
			}));
		}
		assertThat(Folders.contents(root, (name) -> !name.startsWith("."))).containsOnlyKeys("old");
	}

	@Test
	void aDeadlockBehindAnotherErrorInABatchCommitsNothing() throws SQLException {
		Assumptions.assumeTrue(this.kind.isMySqlFamily() || this.kind.driver.equals("h2"),
				"its batches stop at an error");
		try (Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(run((unit) -> deadlock.lose(db.jdbc::update,
					() -> db.jdbc.batchUpdate("INSERT INTO item (name) VALUES ('before')", Deadlock.update(2)))));
		}
	}

	@Test
	void caughtErrorsInBatchesAloneStillCommit() {
		Runnable failing = () -> assertThatThrownBy(() -> db.jdbc.batchUpdate("INSERT INTO item (name) VALUES (?)",
				List.of(new Object[] { "before" }, new Object[] { "before" })))
			.isInstanceOf(DataIntegrityViolationException.class);
		assertThat(run((unit) -> {
			failing.run();
			Connection connection = DataSourceUtils.getConnection(db.dataSource);
			Savepoint savepoint = connection.setSavepoint();
			db.jdbc.batchUpdate("DELETE FROM item", "DELETE FROM item");
			connection.rollback(savepoint);
			failing.run();
		})).isNull();
		assertThat(db.rows()).containsExactly("before", "later");
	}

	@Test
	void aDeadlockInANestedCallTakesTheWholeUnit() throws SQLException {
		Assumptions.assumeFalse(this.kind.jpa, "JPA has no savepoints");
		Units nested = db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED));
		try (Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(run((unit) -> deadlock.lose(db.jdbc::update,
					() -> nested.run((same) -> db.jdbc.update(Deadlock.update(2))))));
		}
	}

	@Test
	void aDeadlockInSomeoneElsesSynchronizationCommitsNothing() throws SQLException {
		try (Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(run((unit) -> TransactionSynchronizationManager
				.registerSynchronization(new TransactionSynchronization() {

					@Override
					public void beforeCommit(boolean readOnly) {
						deadlock.lose(db.jdbc::update);
					}

				})));
		}
	}

	@Test
	void aDeadlockWhileRowsAreReadCommitsNothing() throws SQLException {
		Assumptions.assumeTrue(this.kind == Db.Kind.DERBY || this.kind.isMySqlFamily(), "its reads take no locks");
		JdbcTemplate streaming = new JdbcTemplate(db.dataSource);
		streaming.setFetchSize(this.kind.driver.equals("mysql") ? Integer.MIN_VALUE : 1);
		try (Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(run((unit) -> deadlock.lose(db.jdbc::update,
					() -> streaming.queryForList("SELECT n FROM contested WHERE id < 3 FOR UPDATE"))));
		}
	}

	@Test
	void aDeadlockThatHibernateNeverSeesCommitsNothing() throws SQLException {
		Assumptions.assumeTrue(this.kind.jpa, "only JPA has a session");
		try (Deadlock deadlock = new Deadlock(db)) {
			assertRolledBack(run((unit) -> db.onHibernatesConnection((jdbc) -> deadlock.lose(jdbc::update))));
		}
	}

	@Test
	void aCaughtWriteConflictCommitsNothing() {
		Assumptions.assumeTrue(this.kind.isMySqlFamily() && this.kind.server() == MySqlServer.mariaDb(),
				"only MariaDB has innodb_snapshot_isolation");
		db.observer.execute("INSERT INTO item (name) VALUES ('contested')");
		Throwable thrown = run((unit) -> {
			db.jdbc.execute("SET innodb_snapshot_isolation = ON");
			db.jdbc.queryForList("SELECT * FROM item");
			db.observer.execute("DELETE FROM item WHERE name = 'contested'");
			assertThatThrownBy(() -> db.jdbc.update("UPDATE item SET note = 'mine'")).rootCause()
				.hasMessageContaining("Record has changed");
			db.jdbc.execute("SET innodb_snapshot_isolation = OFF");
		});
		assertRolledBack(thrown);
	}

	@Test
	void aRollbackByHandCommitsNothing() {
		assertRolledBack(run((unit) -> DataSourceUtils.getConnection(db.dataSource).rollback()));
	}

	@Test
	void aCaughtErrorThatCostsOnlyItsStatementStillCommits() throws SQLException {
		try (Deadlock holder = new Deadlock(db)) {
			assertThat(run((unit) -> {
				assertThatThrownBy(() -> db.jdbc.update("INSERT INTO item (name) VALUES ('before')"))
					.isInstanceOf(DataIntegrityViolationException.class);
				if (this.kind.isMySqlFamily() || this.kind.driver.equals("h2")) {
					// Connector/J gives this timeout the state of a deadlock.
					assertThatThrownBy(
							() -> db.jdbc.queryForList("SELECT n FROM contested WHERE id = 2 FOR UPDATE NOWAIT"))
						.isInstanceOf(DataAccessException.class);
				}
			})).isNull();
		}
		assertThat(db.rows()).containsExactly("before", "later");
		this.told.assertWas(Outcome.Status.COMMITTED);
	}

	@Test
	void aUnitThatRunsDdlAndReturnsCommits() {
		assertThat(run((unit) -> List.of("CREATE TABLE scratch (n INT)", "TRUNCATE TABLE scratch", "DROP TABLE scratch")
			.forEach(db.jdbc::execute))).isNull();
		assertThat(db.rows()).containsExactly("before", "later");
		this.told.assertWas(Outcome.Status.COMMITTED);
	}

}
