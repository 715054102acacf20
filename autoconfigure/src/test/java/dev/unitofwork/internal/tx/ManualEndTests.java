package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.UUID;

import dev.unitofwork.Block;
import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Code in a unit ends the transaction behind the transaction manager's back.
 */
@ParameterizedClass(name = "{0}, outer transaction: {1}")
@CsvSource({ "JDBC,false", "POSTGRES_18,true", "POSTGRES_18_JPA,false", "H2,false", "H2_JPA,true", "MARIADB,false",
		"MYSQL,true", "MYSQL_JPA,false" })
class ManualEndTests {

	private static Db db;

	private static StagedDirectory store;

	@TempDir
	static Path roots;

	@Parameter(0)
	Db.Kind kind;

	@Parameter(1)
	boolean outer;

	private final Told told = new Told();

	private final String file = UUID.randomUUID().toString();

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = null;
		db = new Db(kind,
				(pool) -> pool.setJdbcUrl(pool.getJdbcUrl() + (kind.isMySqlFamily() ? "&allowMultiQueries=true" : "")),
				List.of("unitofwork.jdbc.initialize-schema=always"));
		store = db.bean(StagedDirectories.class).open(Files.createTempDirectory(roots, ""));
		if (kind.isMySqlFamily()) {
			db.observer.execute("CREATE PROCEDURE commits() COMMIT");
			db.observer.execute("CREATE PROCEDURE rolls_back() ROLLBACK");
			db.observer.execute("CREATE PROCEDURE writes() UPDATE item SET note = 'written'");
		}
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (db != null) {
			db.close();
		}
	}

	@AfterEach
	void reset() {
		db.pool.getHikariPoolMXBean().softEvictConnections();
		db.reset();
	}

	/** Writes a row and a file, runs the old code, and writes another row. */
	private Throwable run(Block<Connection, SQLException> oldCode, boolean thenFails) {
		Runnable call = () -> db.units.run((unit) -> {
			this.told.watch(unit);
			db.jdbc.update("INSERT INTO item (name) VALUES ('before')");
			store.write(this.file, new byte[1]);
			Connection connection = DataSourceUtils.getConnection(db.dataSource);
			assertThatNoException().isThrownBy(() -> oldCode.run(connection));
			db.jdbc.update("INSERT INTO item (name) VALUES ('later')");
			Assert.state(!thenFails, "the body fails");
		});
		return catchThrowable(this.outer ? () -> db.inTransaction(call) : call::run);
	}

	private Block<Connection, SQLException> oldCode(String way) {
		Assumptions.assumeTrue(!way.startsWith("pg:") || this.kind.isPostgres(), "only on PostgreSQL");
		Assumptions.assumeTrue(!way.startsWith("my:") || this.kind.isMySqlFamily(), "only on MySQL and MariaDB");
		return switch (way) {
			case "rollback()" -> Connection::rollback;
			case "commit()" -> Connection::commit;
			case "error, rollback()" -> (connection) -> {
				OutcomeFixture.catchSqlError(db);
				connection.rollback();
			};
			case "pg:error, commit()" -> (connection) -> {
				OutcomeFixture.catchSqlError(db);
				connection.commit();
			};
			case "statement's rollback()" -> (connection) -> connection.createStatement().getConnection().rollback();
			case "metadata's rollback()" -> (connection) -> connection.getMetaData().getConnection().rollback();
			case "unwrapped rollback()" -> (connection) -> connection.unwrap(Connection.class).rollback();
			case "unwrapped commit()" -> (connection) -> connection.unwrap(Connection.class).commit();
			case "target's rollback()" -> (connection) -> DataSourceUtils.getTargetConnection(connection).rollback();
			case "unwrapped rollback(), query" -> (connection) -> {
				Connection unwrapped = connection.unwrap(Connection.class);
				unwrapped.rollback();
				unwrapped.createStatement().execute("SELECT * FROM item");
			};
			case "commit(), rollback()" -> (connection) -> {
				connection.commit();
				connection.rollback();
			};
			case "unwrap()" -> (connection) -> connection.unwrap(Connection.class);
			default -> (connection) -> db.jdbc.execute(way.replaceFirst("^(pg|my):", ""));
		};
	}

	@ParameterizedTest
	@ValueSource(strings = { "rollback()", "error, rollback()", "pg:error, commit()", "statement's rollback()",
			"metadata's rollback()", "ROLLBACK", " /* old */ rollback work;", "UPDATE item SET note = ';'; ROLLBACK",
			"pg:ABORT", "pg:ROLLBACK AND CHAIN" })
	void aRollbackFailsTheUnit(String way) {
		assertThat(run(oldCode(way), false)).isInstanceOf(UnitRolledBackException.class);
		assertThat(db.rows()).isEmpty();
		assertThat(store.exists(this.file)).isFalse();
		this.told.assertWas(Outcome.Status.ROLLED_BACK);
	}

	@ParameterizedTest
	@ValueSource(strings = { "unwrapped rollback()", "unwrapped rollback(), query", "target's rollback()",
			"my:CALL rolls_back()", "my:/*!40000 ROLLBACK */", "pg:ROLLBACK; BEGIN" })
	void anEndThatMayHaveBeenARollbackIsUnknown(String way) {
		assertThat(run(oldCode(way), false)).isInstanceOf(OutcomeUnknownException.class);
		assertThat(db.rows()).isEmpty();
		assertThat(store.exists(this.file)).isFalse();
		assertThat(this.told.events).contains("unknown").doesNotContain("commit", "onRollback");
	}

	@ParameterizedTest
	@ValueSource(strings = { "commit()", "unwrapped commit()", "COMMIT", "UPDATE item SET note = 'a'; COMMIT", "pg:END",
			"my:SET SESSION autocommit=1", "my:SET @a = 1, @@autocommit = ON", "my:CALL commits()",
			"my:/*!40000 ALTER TABLE item COMMENT 'a' */" })
	void aFailureAfterACommitIsNoRollback(String way) {
		assertThat(run(oldCode(way), true)).isNotNull();
		assertThat(db.rows()).contains("before");
		assertThat(this.told.events).containsExactly("unknown", "UNKNOWN");
	}

	@ParameterizedTest
	@ValueSource(strings = { "commit()", "commit(), rollback()", "COMMIT", "my:CALL commits()",
			"my:/*!40000 ALTER TABLE item COMMENT 'a' */", "unwrap()", "my:CALL writes()" })
	void aUnitThatLostNothingCommits(String way) {
		assertThat(run(oldCode(way), false)).isNull();
		assertThat(db.rows()).containsExactly("before", "later");
		assertThat(store.exists(this.file)).isTrue();
		this.told.assertWas(Outcome.Status.COMMITTED);
	}

	@ParameterizedTest
	@ValueSource(strings = { "unwrap()", "my:CALL writes()", "my:SET SESSION sql_mode = ''",
			"UPDATE item SET note = '; COMMIT'", "pg:DO $$ BEGIN PERFORM 1; END $$", "pg:SELECT E'\\'; COMMIT --'",
			"SAVEPOINT a; ROLLBACK TO SAVEPOINT a", "pg:CREATE FUNCTION f() RETURNS INT BEGIN ATOMIC SELECT 1; END" })
	void codeThatEndsNothingStillRollsBack(String way) {
		assertThat(run(oldCode(way), true)).hasMessage("the body fails").hasNoSuppressedExceptions();
		assertThat(db.rows()).isEmpty();
		this.told.assertWas(Outcome.Status.ROLLED_BACK);
	}

	@Test
	void aRollbackThroughAResultSetIsNoCommit() {
		assertThat(run((connection) -> connection.createStatement()
			.executeQuery("SELECT 1")
			.getStatement()
			.getConnection()
			.rollback(), false)).isNotNull();
		assertThat(db.rows()).isEmpty();
		assertThat(store.exists(this.file)).isFalse();
	}

	@ParameterizedTest
	@ValueSource(strings = { "script", "batch", "unwrapped", "all unwrapped", "auto-commit" })
	void aCommitOfTheUnitsFirstRowIsNoRollback(String way) {
		String insert = "INSERT INTO item (name) VALUES ('first')";
		assertThatIllegalStateException().isThrownBy(() -> db.units.run((unit) -> {
			this.told.watch(unit);
			Connection connection = DataSourceUtils.getConnection(db.dataSource);
			switch (way) {
				case "script" -> db.jdbc.execute(insert + "; COMMIT");
				case "batch" -> db.jdbc.batchUpdate(insert, "COMMIT");
				case "auto-commit" -> {
					db.jdbc.execute(this.kind.isPostgres() ? insert + "; END" : "SET AUTOCOMMIT = 1");
					db.jdbc.execute(this.kind.isPostgres() ? "SELECT 1" : insert);
				}
				default -> {
					Connection unwrapped = connection.unwrap(Connection.class);
					unwrapped.createStatement().execute(insert);
					(way.equals("unwrapped") ? connection : unwrapped).commit();
				}
			}
			throw new IllegalStateException();
		}));
		assertThat(db.rows()).containsExactly("first");
		assertThat(this.told.events).containsExactly("unknown", "UNKNOWN");
	}

	@Test
	void theCheckDoesNotOverwriteWhatAProcedureHasReported() {
		Assumptions.assumeTrue(this.kind.isMySqlFamily(), "only MySQL and MariaDB have ROW_COUNT()");
		assertThat(run((connection) -> {
			db.jdbc.execute("CALL writes()");
			assertThat(db.jdbc.queryForObject("SELECT ROW_COUNT()", Integer.class)).isOne();
		}, false)).isNull();
	}

}
