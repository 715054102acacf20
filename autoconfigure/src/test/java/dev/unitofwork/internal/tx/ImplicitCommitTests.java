package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;

import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * A statement commits in the middle of a unit that then fails.
 */
@ExtendWith(OutputCaptureExtension.class)
class ImplicitCommitTests {

	private final Told earlier = new Told();

	private final Told later = new Told();

	private final RuntimeException failure = new IllegalStateException("body");

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			MARIADB     | TRUNCATE TABLE scratch                     | true
			CONNECTOR_J       | /* nightly */ truncate scratch             | true
			MARIADB_JPA | ALTER TABLE scratch ADD m INT              | true
			MARIADB     | CREATE TEMPORARY TABLE other (n INT)       | false
			MARIADB     | CREATE TABLE scratch (n INT)               | true
			MARIADB     | ALTER TABLE scratch DROP COLUMN missing    | true
			MARIADB     | CHECK TABLE scratch                        | true
			CONNECTOR_J       | CREATE nonsense                            | false
			H2          | TRUNCATE TABLE scratch                     | true
			H2_JPA      | DROP TABLE scratch                         | true
			H2          | COMMIT                                     | true
			H2          | CREATE LOCAL TEMPORARY TABLE other (n INT) TRANSACTIONAL | false
			HSQLDB      | TRUNCATE TABLE scratch                     | false
			HSQLDB      | DROP TABLE scratch                         | true
			DERBY       | DROP TABLE scratch                         | false
			SQLITE      | DROP TABLE scratch                         | false
			JDBC        | TRUNCATE TABLE scratch                     | false
			""")
	void theOutcomeIsARollbackOnlyIfNoRowStays(Db.Kind kind, String statement, boolean commits) throws IOException {
		try (Db db = new Db(kind)) {
			db.observer.execute("CREATE TABLE scratch (n INT)");
			assertThatThrownBy(() -> db.units.run((unit) -> {
				this.earlier.watch(unit);
				db.jdbc.update("INSERT INTO item (name) VALUES ('earlier')");
				catchThrowable(() -> db.jdbc.update(statement));
				this.later.watch(unit);
				db.jdbc.update("INSERT INTO item (name) VALUES ('later')");
				throw this.failure;
			})).isSameAs(this.failure);
			assertThat(db.rows()).isEqualTo(commits ? List.of("earlier") : List.of());
			if (commits) {
				assertThat(this.earlier.events).containsExactly("unknown", "UNKNOWN");
				assertThat(this.later.events).containsExactly("onRollback", "rollback", "UNKNOWN");
				assertThat(this.failure.getSuppressed()).singleElement()
					.isInstanceOf(OutcomeUnknownException.class)
					.asString()
					.contains("only in part");
			}
			else {
				this.earlier.assertWas(Outcome.Status.ROLLED_BACK);
			}
			db.reset();
		}
	}

	@Test
	void soDoesAutoCommitThatIsSwitchedOn() throws IOException {
		try (Db db = new Db(Db.Kind.H2)) {
			assertThatThrownBy(() -> db.units.run((unit) -> {
				DataSourceUtils.getConnection(db.dataSource).setAutoCommit(true);
				this.earlier.watch(unit);
				db.insert("a");
				throw this.failure;
			})).hasStackTraceContaining("only in part");
			assertThat(db.rows()).containsExactly("a");
			assertThat(this.earlier.events).containsExactly("unknown", "UNKNOWN");
		}
	}

	@Test
	void aStatementThatComesFirstCommitsOnlyItself(CapturedOutput output) throws IOException {
		try (Db db = new Db(Db.Kind.H2)) {
			assertThatThrownBy(() -> db.units.run((unit) -> {
				this.earlier.watch(unit);
				db.jdbc.queryForList("SELECT * FROM item");
				db.jdbc.execute("TRUNCATE TABLE item");
				db.insert("later");
				throw this.failure;
			})).isSameAs(this.failure);
			assertThat(db.rows()).isEmpty();
			this.earlier.assertWas(Outcome.Status.ROLLED_BACK);
			assertThat(output).contains("TRUNCATE", "cannot be undone");
		}
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void theFilesOfRowsThatStayAreSetAside(boolean refusedAtTheCommit, @TempDir Path root) throws IOException {
		try (Db db = new Db(Db.Kind.H2)) {
			StagedDirectory store = db.bean(StagedDirectories.class).open(root);
			assertThatThrownBy(() -> db.units.run((unit) -> {
				db.insert("earlier");
				store.write("earlier", "the only copy".getBytes(StandardCharsets.UTF_8));
				db.jdbc.execute("CREATE TABLE scratch (n INT)");
				db.dataSource.failOnce("before commit", "40001");
				Assert.state(refusedAtTheCommit, "body");
			})).hasStackTraceContaining("only in part");
			assertThat(store.exists("earlier")).isFalse();
			assertThat(Folders.contents(root, (name) -> name.matches(".*/discarded/.*/files/earlier")).values())
				.containsExactly("the only copy");
		}
	}

}
