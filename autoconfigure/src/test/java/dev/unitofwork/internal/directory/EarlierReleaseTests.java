package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.sql.ResultSet;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.journal.FirstRelease;
import dev.unitofwork.resource.Locks;
import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.util.FileSystemUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.awaitility.Awaitility.await;

/**
 * What earlier releases left when they were halted, and what the first does while it
 * runs.
 */
class EarlierReleaseTests {

	private static final String STAGING = ".unitofwork/process-9829766658144512601/";

	@TempDir
	Path folder;

	private Path store;

	@BeforeEach
	void copy() throws IOException {
		FileSystemUtils.copyRecursively(Path.of("src/test/resources/formats/journal-1"), this.folder);
		this.store = this.folder.resolve("store");
	}

	/** In a child, as the records name the database by a relative URL. */
	private String recover() throws Exception {
		try (Jvm child = Jvm.startIn(this.folder, EarlierReleaseTests.class)) {
			assertThat(child.exitCode()).as(child.output()).isZero();
			return child.awaitLine("result ");
		}
	}

	public static void main(String[] args) throws IOException {
		try (Instance instance = new Instance("jdbc:h2:file:./db/fixture;USER=sa;PASSWORD=").open(Path.of("store"))) {
			Map<String, String> rows = new TreeMap<>();
			instance.jdbc.query("SELECT path, content FROM document", (ResultSet row) -> {
				rows.put(row.getString(1), row.getString(2));
			});
			System.out.println("result " + rows.equals(Instance.published(Path.of("store"))) + " "
					+ instance.commitRows() + " " + instance.directories.unsettled());
		}
	}

	@Test
	void itsJournalIsSettled() throws Exception {
		assertThat(recover()).isEqualTo("true 0 []");
		assertThat(Instance.work(this.store)).isEmpty();
		assertThat(Instance.setAside(this.store)).containsOnlyKeys("kept.txt", "never/created.txt");
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void theSecondReleasesJournalIsSettled(boolean timesKept) throws Exception {
		FileTrees.delete(this.store);
		FileSystemUtils.copyRecursively(Path.of("src/test/resources/formats/journal-1b"), this.folder);
		for (Path moved : timesKept
				? List.of(this.store.resolve("from.txt"), Instance.find(this.store, "_10-13.staged"))
				: List.<Path>of()) {
			Files.setLastModifiedTime(moved, FileTime.from(Instant.parse("2026-01-01T00:00:00Z")));
		}
		assertThat(recover()).isEqualTo("true 0 []");
		assertThat(this.store.resolve("moved/to.txt")).hasContent("moved");
		assertThat(Instance.work(this.store)).isEmpty();
		assertThat(Instance.setAside(this.store)).containsOnlyKeys("kept.txt", "never/created.txt");
	}

	@Test
	void aStagedFileThatItLostIsNotTakenForPublished() throws Exception {
		Files.delete(this.store.resolve(STAGING + "10.staged"));
		assertThat(recover()).startsWith("false").contains("replaced.txt", "is gone");
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aFileThatItHadPublishedIsKnownByItsTimes(boolean published, @TempDir Path root) throws IOException {
		Path staging = Files.createDirectories(root.resolve(".unitofwork/process-1"));
		Files.createFile(staging.resolve("lock"));
		Files.writeString(root.resolve("a"), "old");
		Files.writeString(staging.resolve("2.staged"), "new");
		Path record = Files.writeString(
				Files.createDirectory(root.resolve(".unitofwork/journal")).resolve("process-1_1.committed"),
				Records.withTrailer("unitofwork-journal 1\ndatabase \nwrite a 2.staged\n"));
		await().until(() -> Files.getLastModifiedTime(Files.writeString(this.folder.resolve("clock"), "tick"))
			.compareTo(Files.getLastModifiedTime(record)) > 0);
		Files.move(staging.resolve("2.staged"), (published ? root : this.folder).resolve("a"),
				StandardCopyOption.ATOMIC_MOVE);
		try (Instance instance = new Instance("none").open(root)) {
			assertThat(instance.directories.unsettled().isEmpty()).isEqualTo(published);
		}
	}

	@Test
	void aFileThatItPublishedWithinOneTickOfTheClockIsKnownToo(@TempDir Path root) throws IOException {
		Path lock = Files.createFile(Files.createDirectory(root.resolve("process-1")).resolve("lock"));
		await().pollDelay(Duration.ofMillis(100)).until(() -> Files.exists(lock));
		// One file as both has equal times on any system.
		Path both = Files.createFile(root.resolve("a"));
		assertThat(FirstRelease.hasPublished(both, both, lock.getParent())).isTrue();
		assertThat(FirstRelease.hasPublished(lock, lock, lock.getParent())).isFalse();
	}

	@Test
	void aFolderThatThisReleaseLeftIsNotTakenForOneOfItsProcesses(@TempDir Path root) throws Exception {
		try (Instance closing = new Instance(Instance.database()).open(root)) {
			closing.loseTheDatabase("after commit", () -> closing.put("stuck", "new"));
		}
		try (Instance instance = new Instance("none", Duration.ZERO, Duration.ofDays(1)).open(root)) {
			instance.units.run((unit) -> {
				unit.open(Locks.file(root.resolve(".unitofwork/lock"), Duration.ZERO));
				instance.put("a", "new");
			});
		}
		assertThat(root.resolve("a")).hasContent("new");
	}

	@Test
	void itsLockOnTheDirectoryIsRespectedUpToTheLockTimeout(@TempDir Path root) throws Exception {
		try (Jvm earlier = Jvm.start(Holder.class, root)) {
			earlier.awaitLine("locked");
			try (Instance instance = new Instance("none", Duration.ofMillis(100), Duration.ofDays(1)).open(root)) {
				assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.commit("a", "new"))
					.havingCause()
					.withMessageContainingAll("earlier release", "unitofwork.files.lock-timeout");
				earlier.proceed();
				earlier.awaitLine("unlocked");
				instance.commit("a", "new");
				assertThat(root.resolve(".unitofwork/process-1/lock")).exists();
			}
		}
	}

	/** Holds the locks that the first release holds while it claims paths. */
	static final class Holder {

		public static void main(String[] args) throws Exception {
			Path own = Files.createDirectories(Path.of(args[0], ".unitofwork/process-1"));
			Locks.file(own.resolve("lock"), Duration.ZERO).acquire();
			FileLock lock = Locks.file(own.resolveSibling("lock"), Duration.ZERO).acquire();
			Jvm.announce("locked");
			lock.release();
			Jvm.announce("unlocked");
		}

	}

}
