package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Wire;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * A record is judged only by the very table that its row went to, and only if that table
 * can tell.
 */
class CommitTableTests extends DirectoryFixture {

	private static final String NO_KEY = "ALTER TABLE unitofwork_commit DROP CONSTRAINT unitofwork_commit_pkey";

	@ParameterizedTest
	@ValueSource(strings = { NO_KEY, NO_KEY + ", ADD PRIMARY KEY (id, process_id)",
			NO_KEY + ", ADD PRIMARY KEY (id) DEFERRABLE INITIALLY DEFERRED",
			NO_KEY + "; CREATE UNIQUE INDEX ON unitofwork_commit (id) WHERE process_id = 'x'",
			"ALTER TABLE unitofwork_commit SET UNLOGGED" })
	void aTableThatCannotDecideIsRefused(String change, CapturedOutput output) throws IOException {
		crash("after commit");
		Postgres.sql(this.url).execute(change);
		Instance instance = start();
		assertThat(output).contains("cannot show what was committed");
		assertUnsettled(instance, "cannot show what was committed");
		assertThatThrownBy(() -> instance.commit("b", "new")).hasMessageContainingAll("cannot show", "CREATE TABLE");
		assertThat(instance.rows()).containsOnlyKeys("a");
		assertThat(Instance.find(this.root, ".staged")).hasContent("new");
	}

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			mariadb | PRIMARY KEY, process_id VARCHAR(64)) ENGINE=MyISAM | MyISAM
			mysql   | PRIMARY KEY, process_id VARCHAR(64)) ENGINE=Aria   | Aria
			mariadb | , process_id VARCHAR(64))                          | primary key
			mysql   | , process_id VARCHAR(64), UNIQUE (id(9)))          | primary key
			h2      | , process_id VARCHAR(64))                          | primary key
			""")
	void otherDatabasesTablesAreCheckedToo(String driver, String rest, String flaw) {
		String other = newDatabase(driver);
		Postgres.sql(other).execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) " + rest);
		Instance instance = start(new Instance(other));
		assertThatThrownBy(() -> instance.commit("b", "new")).hasMessageContaining(flaw);
		assertThat(instance.rows()).isEmpty();
	}

	@Test
	void anotherViolatedConstraintIsNotTakenForACommittedRow() throws IOException {
		crash("before commit");
		Postgres.sql(this.url)
			.execute("DELETE FROM unitofwork_commit; ALTER TABLE unitofwork_commit ADD x INT NOT NULL");
		assertUnsettled(start(), "null value");
		assertThat(published()).isEqualTo(Map.of("a", "old"));
	}

	@ParameterizedTest
	@CsvSource({ "postgresql,SET search_path = ", "mariadb,USE ", "mysql,USE ", "h2,SET SCHEMA " })
	void aTenantsRecordIsJudgedByItsOwnTableWhateverThePoolHandsOut(String driver, String use) throws IOException {
		String other = newDatabase(driver);
		String prefix = "tenant" + UUID.randomUUID().toString().substring(0, 8);
		for (String tenant : List.of(prefix + 0, prefix + 1)) {
			Postgres.sql(other).execute("CREATE SCHEMA " + tenant);
			Postgres.sql(other)
				.execute("CREATE TABLE " + tenant
						+ ".unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64))");
		}
		Instance instance = start(new Instance(other));
		AtomicInteger turns = new AtomicInteger();
		instance.dataSource.setTargetDataSource(new DriverManagerDataSource(other) {

			@Override
			public Connection getConnection() throws SQLException {
				Connection connection = super.getConnection();
				connection.createStatement().execute(use + " " + prefix + turns.incrementAndGet() % 2);
				return connection;
			}

		});
		for (int i = 0; i < 4; i++) {
			String content = "new" + i;
			instance.dataSource.failOnce("after commit", "08006");
			assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> instance.units
				.run((unit) -> instance.store.write("a", content.getBytes(StandardCharsets.UTF_8))));
			turns.addAndGet(i);
			instance.directories.recover();
			assertThat(published()).isEqualTo(Map.of("a", content));
		}
		assertThat(List.of(prefix + 0, prefix + 1)).allMatch(
				(tenant) -> instance.jdbc.queryForList("SELECT * FROM " + tenant + ".unitofwork_commit").isEmpty());
	}

	@Test
	void aRecordNamesTheClusterThatHasTheAddressNow() throws IOException {
		Instance instance = start();
		instance.commit("a", "old");
		try (EmbeddedPostgres successor = EmbeddedPostgres.start(); Wire address = new Wire(this.url)) {
			String moved = address.url();
			instance.dataSource.setTargetDataSource(new DriverManagerDataSource(moved));
			instance.commit("a", "old");
			Postgres.sql(successor.getJdbcUrl("postgres", "postgres"))
				.execute("CREATE DATABASE " + instance.jdbc.queryForObject("SELECT current_database()", String.class));
			address.redirect(successor.getPort());
			Instance peer = start(new Instance(Instance.withTable(moved)));
			instance.loseTheDatabase("after commit", () -> instance.put("a", "new"));
			instance.close();
			Instance next = new Instance(moved.replace("127.0.0.1", "localhost"));
			start(next).close();
			assertThat(published()).isEqualTo(peer.rows()).containsEntry("a", "new");
			peer.close();
		}
	}

	@Test
	void aPassOverManyStuckRecordsListsThemTwiceAndNeedsOneConnection() throws IOException {
		Instance instance = start();
		Path work = this.root.resolve(TargetPaths.WORK);
		for (int i = 0; i < 200; i++) {
			Files.createFile(Files.createDirectories(work.resolve("process-" + i % 20)).resolve(i + ".staged"));
			Files.writeString(work.resolve("process-" + i % 20 + "/lock"), "");
			Files.writeString(work.resolve("journal/process-" + i % 20 + "_" + i + ".prepared"),
					Records.withTrailer("unitofwork-journal 1\ndatabase other\nwrite f" + i + " " + i + ".staged\n"));
		}
		List<String> calls = new ArrayList<>();
		instance.files.reads = calls::add;
		instance.dataSource.fault = calls::add;
		instance.directories.recover();
		assertThat(instance.directories.unsettled()).hasSize(200);
		assertThat(calls).filteredOn((call) -> call.matches("list .*journal")).hasSize(2);
		assertThat(calls).containsOnlyOnce("before getConnection");
	}

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			postgresql | SET search_path = tenant, public
			h2         | SET SCHEMA tenant; SET SCHEMA_SEARCH_PATH tenant, public
			""")
	void aTenantMayShareThePublicTable(String driver, String use) throws IOException {
		Instance instance = start(new Instance(newDatabase(driver)));
		instance.jdbc.execute("CREATE SCHEMA tenant");
		for (String moment : List.of("after commit", "before commit")) {
			instance.dataSource.failOnce(moment, "08006");
			assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> instance.units.run((unit) -> {
				instance.jdbc.execute(use);
				instance.put("a", moment);
			}));
			assertSettled(instance, Map.of("a", "after commit"));
		}
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aRecordThatNamesASchemaWithoutTheTableCanOnlyBeConfirmed(boolean committed) throws IOException {
		crash(committed ? "after commit" : "before commit");
		Records.rewrite(Instance.find(this.root, ".prepared"), (text) -> text.replace("+public", "+tenant"));
		if (committed) {
			assertSettled(start(), Map.of("a", "new"));
		}
		else {
			assertUnsettled(start(), "tenant'");
		}
	}

	@Test
	void aTenantsCommittedFileIsSetAsideIfItsRecordIsLost() throws IOException {
		Instance dying = start();
		dying.jdbc.execute(
				"CREATE SCHEMA tenant; CREATE TABLE tenant.unitofwork_commit (LIKE unitofwork_commit INCLUDING ALL)");
		dying.loseTheDatabase("after commit", () -> {
			dying.jdbc.execute("SET search_path = tenant, public");
			dying.put("a", "new");
		});
		dying.close();
		Files.delete(Instance.find(this.root, ".prepared"));
		Instance next = start();
		assertThat(Instance.find(this.root, ".staged")).hasContent("new");
		assertThat(next.jdbc.queryForList("SELECT * FROM tenant.unitofwork_commit")).isEmpty();
	}

	private static String newDatabase(String driver) {
		return Instance.withTable(Stream.of(Db.Kind.values())
			.filter((kind) -> kind.driver.equals(driver))
			.findFirst()
			.orElseThrow()
			.newDatabase());
	}

}
