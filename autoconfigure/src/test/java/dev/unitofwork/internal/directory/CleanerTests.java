package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Shell;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.util.FileSystemUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * What cleaners and backups do to the work folder of a running application.
 */
class CleanerTests extends DirectoryFixture {

	@Test
	void emptyFoldersMayBeDeletedAtAnyStep() throws IOException {
		Instance instance = start(new Instance(this.url));
		Set<String> seen = new HashSet<>();
		instance.files.hook = (operation) -> {
			if (seen.add(operation)) {
				Shell.run("find", this.root, "-type", "d", "-empty", "-delete");
			}
		};
		instance.commit("b", "new");
		instance.commit("a", null);
		instance.dataSource.failOnce("after commit", "08006");
		assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> instance.commit("b", null));
		assertThat(instance.store.exists("b")).isFalse();
		instance.commit("deep/down/c", "new");
		assertSettled(instance, Map.of("deep/down/c", "new"));
	}

	@Test
	void theWholeWorkFolderIsMadeAgain() throws IOException {
		Instance instance = start();
		FileSystemUtils.deleteRecursively(this.root.resolve(TargetPaths.WORK));
		instance.commit("a", "new");
		assertSettled(instance, Map.of("a", "new"));
	}

	@Test
	void aProcessWhoseLockAndHeartbeatWereDeletedAsOldKeepsItsWork() throws IOException {
		Instance cleaned = start(Instance.beating(this.url));
		Instance peer = start(Instance.beating(this.url));
		cleaned.units.run((unit) -> {
			Shell.run("find", this.root.resolve(TargetPaths.WORK), "-exec", "touch", "-d", "40 days ago", "{}", "+");
			cleaned.put("a", "new");
			Shell.succeeds("find", this.root.resolve(TargetPaths.WORK), "-mtime", "+30", "-delete");
			peer.directories.recover();
		});
		assertSettled(cleaned, Map.of("a", "new"));
	}

	@Test
	void itsOwnerCanReadAllThatIsInTheDirectory() throws IOException {
		start();
		try (Stream<Path> tree = Files.walk(this.root)) {
			assertThat(tree).allSatisfy(
					(path) -> assertThat(Files.getPosixFilePermissions(path)).contains(PosixFilePermission.OWNER_READ));
		}
	}

	@Test
	void aBackupInsideTheJvmCostsNeitherItsWorkNorThePeersTrust() throws Exception {
		try (Jvm child = Jvm.start(Backup.class, this.url, this.root)) {
			child.awaitLine("staged");
			Instance peer = start(Instance.beating(this.url));
			for (int i = 0; i < 3; i++) {
				peer.directories.recover();
				peer.commit("b", "peer's");
			}
			child.proceed();
			assertThat(child.exitCode()).as(child.output()).isZero();
			assertSettled(peer, Map.of("a", "new", "b", "peer's"));
		}
	}

	static final class Backup {

		public static void main(String[] args) throws IOException {
			Path root = Path.of(args[1]);
			try (Instance instance = Instance.beating(args[0]).open(root)) {
				Path lock = ProcessFolder.list(root.resolve(TargetPaths.WORK))
					.stream()
					.map((name) -> root.resolve(TargetPaths.WORK).resolve(name).resolve("lock"))
					.findFirst()
					.orElseThrow();
				new Housekeeper(instance.core.log).every(Duration.ofMillis(1), "backup",
						() -> Files.readAllBytes(lock));
				instance.units.run((unit) -> {
					instance.put("a", "new");
					Files.readAllBytes(lock);
					Jvm.announce("staged");
				});
			}
		}

	}

	@Test
	void anImpossibleNameIsRefusedAlthoughItsFolderGoesDuringTheCheck() throws IOException {
		Instance instance = start();
		Path folder = Files.createDirectory(this.root.resolve("d"));
		String overlong = "d/" + "x".repeat(300);
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.units.run((unit) -> {
			instance.put("d/fine", "new");
			instance.store.write(overlong, new byte[1]);
			instance.files.reads = (operation) -> {
				if (operation.endsWith(overlong)) {
					Files.deleteIfExists(folder);
				}
			};
		})).withStackTraceContaining("cannot be a file here");
		assertSettled(instance, Map.of("a", "old"));
	}

	@ParameterizedTest
	@ValueSource(strings = { "d", "d/2" })
	void aLinkThatComesIntoAnyPathBeforeTheCommitRollsItBack(String place) throws IOException {
		Instance instance = start();
		Path other = Files.createDirectory(this.root.resolve("other"));
		Files.createDirectory(this.root.resolve("d"));
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.units.run((unit) -> {
			List.of("b", "d/1", "d/2/1", "d/2/2").forEach((name) -> instance.put(name, "new"));
			Files.deleteIfExists(this.root.resolve(place));
			Files.createSymbolicLink(this.root.resolve(place), other);
		})).withStackTraceContaining("a link has come into its path");
		assertThat(other).isEmptyDirectory();
		assertThat(this.root.resolve("b")).doesNotExist();
	}

	@Test
	void aFolderThatBecomesALinkDuringThePublicationTakesNoFurtherFiles(@TempDir Path outside) throws IOException {
		Instance instance = start();
		Path folder = Files.createDirectory(this.root.resolve("d"));
		instance.files.hook = (operation) -> {
			if (operation.matches("move .*/d/1")) {
				Files.createSymbolicLink(folder, Files.move(folder, outside.resolve("d")));
			}
		};
		assertThatExceptionOfType(AfterCommitException.class).isThrownBy(
				() -> instance.units.run((unit) -> List.of("d/1", "d/2").forEach((name) -> instance.put(name, "new"))))
			.withStackTraceContaining("through a link");
		assertThat(outside.resolve("d/2")).doesNotExist();
	}

}
