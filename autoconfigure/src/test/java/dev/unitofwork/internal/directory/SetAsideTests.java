package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;

import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Shell;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.util.FileSystemUtils;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A missing row or record proves nothing, so what recovery gives up can be had back.
 */
class SetAsideTests extends DirectoryFixture {

	@Test
	void aStartOnACopyOfTheDirectoryCostsNoBytes(@TempDir Path copy, CapturedOutput output) throws IOException {
		crash("after commit");
		FileSystemUtils.copyRecursively(this.root, copy);
		new Instance(this.url).open(copy).close();
		Instance instance = start();
		assertThat(Instance.setAside(this.root)).isEqualTo(Map.of("a", "new"));
		Path files = Instance.find(this.root, "/files");
		assertThat(output).contains("WARN", "To restore", files.getParent().toString());
		Shell.run("cp", "-R", files + "/.", this.root);
		assertSettled(instance, Map.of("a", "new"));
	}

	@Test
	void aStartOnAnOlderCloneOfTheDatabaseCostsNoBytes() throws IOException {
		crash("after commit");
		Postgres.sql(this.url).execute("DELETE FROM unitofwork_commit; UPDATE file SET content = 'old'");
		assertSettled(start(), Map.of("a", "old"));
		assertThat(Instance.setAside(this.root)).isEqualTo(Map.of("a", "new"));
		assertThat(Instance.find(this.root, "/record")).content().contains("write a ");
	}

	@Test
	void theBytesOfACommittedRecordThatSomeoneDeletedAreSetAside(CapturedOutput output) throws IOException {
		crash("after commit");
		Files.delete(Instance.find(this.root, ".prepared"));
		start();
		assertThat(Instance.find(this.root, ".staged")).hasContent("new")
			.startsWith(this.root.resolve(".unitofwork/discarded"));
		assertThat(output).contains("is committed, but its record is gone");
	}

	@Test
	void allStagedFilesOfATornRecordAreSetAside() throws IOException {
		crash("before commit");
		Files.writeString(Instance.find(this.root, ".prepared"), "unitofwork-jour");
		assertSettled(start(), Map.of("a", "old"));
		assertThat(Instance.find(this.root, ".staged")).hasContent("new");
	}

	@Test
	void aNameThatCannotBeAFileIsSetAsideUnderAnother() throws IOException {
		crash("before commit");
		Path record = Instance.find(this.root, ".prepared");
		Records.rewrite(record, (text) -> text.replace("write a ", "write " + "x".repeat(300) + " "));
		assertSettled(start(), Map.of("a", "old"));
		assertThat(Instance.find(this.root, ".staged")).hasContent("new");
	}

	@Test
	void whatWasSetAsideGoesOnceItsTimeIsUp() throws IOException {
		crash("before commit");
		Path folder = Instance.find(this.root, ".staged");
		Files.setLastModifiedTime(folder, FileTime.from(Instant.now().minus(Duration.ofDays(30))));
		start();
		Path kept = Instance.find(this.root, "/files").getParent();
		Files.setLastModifiedTime(kept, FileTime.from(Instant.now().minus(Duration.ofDays(6))));
		start();
		assertThat(Instance.setAside(this.root)).containsKey("a");
		Files.setLastModifiedTime(kept, FileTime.from(Instant.now().minus(Duration.ofDays(8))));
		start();
		assertThat(kept).doesNotExist();
	}

}
