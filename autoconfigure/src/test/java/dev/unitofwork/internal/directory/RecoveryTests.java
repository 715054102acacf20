package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

import javax.sql.DataSource;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.jdbc.JdbcCommitLog;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.recovery.CommitLog;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

@ExtendWith(OutputCaptureExtension.class)
class RecoveryTests {

	@TempDir
	Path root;

	private final String url = Instance.database();

	private Instance instance;

	@BeforeEach
	void open() {
		this.instance = new Instance(this.url, Duration.ofMillis(200), Duration.ofDays(1)).open(this.root);
		this.instance.commit("a", "old");
	}

	@AfterEach
	void close() {
		this.instance.close();
	}

	private void assertSettledAs(String content) throws IOException {
		this.instance.directories.recover();
		assertThat(Instance.published(this.root)).isEqualTo(this.instance.rows()).isEqualTo(Map.of("a", content));
		assertThat(Instance.work(this.root)).isEmpty();
		assertThat(this.instance.commitRows()).isZero();
		assertThat(this.instance.directories.unsettled()).isEmpty();
	}

	/** Leaves a committed record behind, as a dead process does, and returns its file. */
	private Path leaveRecord(String database) throws IOException {
		try (Instance peer = new Instance(database).open(this.root)) {
			peer.fail("move .*/a");
			assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> peer.commit("a", "new"));
		}
		return FileTrees.list(this.root.resolve(".unitofwork/journal")).get(0);
	}

	@ParameterizedTest
	@ValueSource(strings = { ".staged", ".draft" })
	@EnabledOnOs(OS.LINUX)
	void aFullDiskFailsBeforeTheCommit(String suffix) throws IOException {
		this.instance.files.full = (name) -> name.endsWith(suffix);
		assertThatThrownBy(() -> this.instance.commit("a", "new")).rootCause().hasMessageContaining("No space left");
		assertSettledAs("old");
	}

	@Test
	void aMissingTableFailsBeforeTheCommitWithItsDdl() throws IOException {
		this.instance.jdbc.execute("DROP TABLE unitofwork_commit");
		String message = catchThrowable(() -> this.instance.commit("a", "new")).getMessage();
		this.instance.jdbc.execute(message.substring(message.indexOf("CREATE TABLE")));
		assertSettledAs("old");
		assertThat(Files.readString(Path.of("../docs/commit-protocol.md")))
			.contains(message.substring(message.indexOf("CREATE")));
	}

	@Test
	void aRenameThatFailsAfterTheCommitKeepsTheBytesAndIsCompletedLater() throws IOException {
		this.instance.fail("move .*/a");
		assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> this.instance.commit("a", "new"))
			.withMessageContainingAll("is committed", "bytes are kept", "completed later");
		this.instance.directories.recover();
		assertThat(this.instance.directories.unsettled()).singleElement().asString().contains("injected");
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> this.instance.commit("a", "blocked"))
			.havingCause()
			.withMessageContainingAll("'a'", "unsettled");
		assertThatThrownBy(() -> this.instance.store.read("a")).hasMessageContaining("is held by the commit");
		this.instance.fail("nothing");
		assertSettledAs("new");
	}

	@Test
	void recoveryRunsByItself() throws IOException {
		try (Instance periodic = new Instance(this.url, Duration.ZERO, Duration.ofMillis(20)).open(this.root)) {
			leaveRecord(this.url);
			await().untilAsserted(() -> assertThat(Instance.published(this.root)).isEqualTo(periodic.rows()));
		}
	}

	@ParameterizedTest
	@CsvSource({ "before commit,old", "after commit,new" })
	void afterAnUnknownOutcomeTheDatabaseDecides(String moment, String content) throws IOException {
		this.instance.dataSource.failOnce(moment, "08006");
		assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> this.instance.commit("a", "new"));
		assertThat(Instance.published(this.root)).containsEntry("a", "old");
		assertThat(this.instance.directories.unsettled()).hasSize(1);
		assertThat(this.instance.store.read("a")).hasContent(content);
		assertSettledAs(content);
	}

	@Test
	void aLiveProcessesWorkIsLeftAlone() throws IOException {
		try (Instance peer = new Instance(this.url).open(this.root)) {
			peer.dataSource.fault = (moment) -> {
				if (moment.endsWith(" commit") && peer.units.find().isPresent()) {
					this.instance.directories.recover();
				}
			};
			peer.commit("a", "new");
		}
		assertSettledAs("new");
	}

	@Test
	void aRecordOfAnotherDatabaseIsKeptAndReported(CapturedOutput output) throws IOException {
		String other = Instance.database();
		Path record = leaveRecord(other);
		assertKept(record, "another database");
		assertThat(output).containsOnlyOnce("another database");
		new Instance(other).open(this.root).close();
		assertThat(Instance.published(this.root)).containsEntry("a", "new");
	}

	@Test
	void aRecordOfANewerVersionIsKeptAndReported() throws IOException {
		Path record = leaveRecord(this.url);
		assertKept(Files.writeString(record, "unitofwork-journal 2\nanything\nwrite a and more"), "version 2");
		assertThatThrownBy(() -> this.instance.commit("a", "later")).rootCause().hasMessageContaining("version 2");
		this.instance.commit("b", "still works");
	}

	@Test
	void aTornRecordIsDiscardedUnlessItWasCommitted() throws IOException {
		Path record = leaveRecord(this.url);
		byte[] whole = Files.readAllBytes(record);
		for (int length = 0; length < whole.length - 1; length += 7) {
			assertKept(Files.write(record, Arrays.copyOf(whole, length)), "torn");
		}
		this.instance.jdbc.execute("DELETE FROM unitofwork_commit; UPDATE file SET content = 'old'");
		assertSettledAs("old");
	}

	@Test
	void aVersionOneRecordIsRead() throws IOException {
		Path work = this.root.resolve(".unitofwork");
		Files.writeString(Files.createDirectory(work.resolve("process-1")).resolve("2.staged"), "text");
		String body = "unitofwork-journal 1\ndatabase \ndelete a\nwrite b/c+%C3%A9 2.staged\n";
		Files.writeString(work.resolve("journal/process-1_1.committed"),
				Records.withTrailer(body).replace("\n", "\r\n"));
		assertThat(JournalRecord.parse(Files.readAllBytes(work.resolve("journal/process-1_1.committed"))).changes)
			.isEqualTo(Map.of("a", FileChange.DELETE, "b/c é", new FileChange("2.staged", null)));
		Assumptions.assumeTrue(System.getProperty("sun.jnu.encoding").equals("UTF-8"));
		this.instance.directories.recover();
		assertThat(Instance.published(this.root)).isEqualTo(Map.of("b/c é", "text"));
	}

	@Test
	void aUnitWhoseFolderIsTakenAwayFailsAndTheNextWorks() throws IOException {
		Path work = this.root.resolve(".unitofwork");
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> this.instance.units.run((unit) -> {
			this.instance.put("b", "new");
			Files.delete(work.resolve(Instance.work(this.root).iterator().next()));
		})).havingCause().withMessageContaining("deleted by someone else");
		assertSettledAs("old");
		FileTrees.delete(work.resolve(ProcessFolder.list(work).get(0)));
		this.instance.commit("a", "new");
		assertSettledAs("new");
	}

	@Test
	void withoutADatabaseADecisionThatCannotBeWrittenIsARollback() throws IOException {
		try (Instance alone = new Instance("none").open(this.root)) {
			alone.fail("move .*committed");
			assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> alone.commit("a", "new"));
		}
		assertSettledAs("old");
	}

	@Test
	void aReadReplicaIsPassedOver() throws SQLException {
		DataSource replica = new DriverManagerDataSource(this.url + "&options=-c%20default_transaction_read_only=on");
		JdbcCommitLog log = new JdbcCommitLog(() -> List.of(replica, this.instance.dataSource), InitializeSchema.NEVER,
				Runnable::run);
		CommitLog.Row row;
		try (Connection reader = replica.getConnection();
				Connection writer = this.instance.dataSource.getConnection()) {
			row = log.identify(reader, "id");
			log.insert(writer, row, "process");
		}

		assertThat(log.ask(List.of(row)).isCommitted(row)).isTrue();
		log.delete(log.rowsOf(List.of("process")));
		CommitLog.Row anywhere = new CommitLog.Row("id", "", List.of());
		assertThat(log.ask(List.of(anywhere)).isCommitted(anywhere)).isFalse();

	}

	private void assertKept(Path record, String reason) throws IOException {
		Set<String> before = Instance.work(this.root);
		this.instance.directories.recover();
		this.instance.directories.recover();
		assertThat(this.instance.directories.unsettled()).singleElement().asString().contains(reason);
		assertThat(record).exists();
		assertThat(Instance.work(this.root)).isEqualTo(before).hasSize(2);
		assertThat(Instance.published(this.root)).containsEntry("a", "old");
	}

	@Test
	void allIsSyncedBeforeTheCommitAndFoldersAfterIt() {
		List<String> steps = new CopyOnWriteArrayList<>();
		this.instance.files.hook = (operation) -> steps
			.add(operation.replace(this.root.toString(), "").replaceAll("[0-9_]+", ""));
		this.instance.dataSource.fault = steps::add;
		this.instance.commit("folder/b", "new");
		String record = "/.unitofwork/journal/process-.prepared";
		assertThat(steps)
			.containsSubsequence("move " + record, "sync " + record, "sync /.unitofwork/journal", "before commit")
			.containsSubsequence("move " + record, "after executeUpdate", "sync /.unitofwork/process-", "before commit",
					"move /folder/b", "sync ", "sync /folder", "delete " + record);
	}

	@Test
	void aUnitThatStagesNothingTouchesNeitherDiskNorTable() {
		List<String> steps = new ArrayList<>();
		this.instance.files.hook = steps::add;
		this.instance.dataSource.fault = steps::add;
		this.instance.units.run((unit) -> assertThat(this.instance.store.exists("a")).isTrue());
		assertThat(steps).allMatch((step) -> step.matches("(before|after) .*") && !step.contains("Statement"));
	}

}
