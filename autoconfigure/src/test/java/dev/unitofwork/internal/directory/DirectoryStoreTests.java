package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.file.Content;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.testing.Steps;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.mockito.Mockito;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.core.io.ByteArrayResource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

/**
 * What holds for a directory beyond the contract of all stores.
 */
class DirectoryStoreTests extends DirectoryFixture {

	@Test
	void aMovedFileIsTheSameFileWithItsOwnPermissions() throws IOException {
		Instance instance = start();
		instance.commit("b", "replaced");
		Files.setPosixFilePermissions(this.root.resolve("b"), PosixFilePermissions.fromString("rwxrwxrwx"));
		Map<String, Object> before = Files.readAttributes(this.root.resolve("a"),
				"unix:ino,mode,lastModifiedTime,nlink");
		instance.units.run((unit) -> instance.store.move("a", "b"));
		assertThat(Files.readAttributes(this.root.resolve("b"), "unix:ino,mode,lastModifiedTime,nlink"))
			.isEqualTo(before);
	}

	@Test
	void withoutHardLinksAMoveCopies() throws IOException {
		Instance instance = start();
		instance.files.hook = (operation) -> {
			if (operation.startsWith("link")) {
				throw new FileSystemException("Operation not permitted");
			}
		};
		instance.units.run((unit) -> instance.store.move("a", "b"));
		assertThat(published()).isEqualTo(Map.of("b", "old"));
	}

	@Test
	void whileAMovedFileIsMissingNothingReplacesItsOriginal() throws IOException {
		Path other = this.root.resolve("other");
		MoveCrashTests.fill(other);
		try (Instance dying = new Instance(this.url).open(other)) {
			dying.loseTheDatabase("after commit", () -> MoveCrashTests.rearrange(dying));
		}
		// A cleaner takes it for old, as it has its original's time.
		try (Stream<Path> work = Files.walk(other.resolve(TargetPaths.WORK))) {
			Files.delete(work.filter((file) -> file.toString().endsWith(".staged"))
				.filter((file) -> Assertions.assertDoesNotThrow(() -> Files.readString(file)).equals("1"))
				.findAny()
				.orElseThrow());
		}
		Files.setLastModifiedTime(other.resolve("b"), FileTime.fromMillis(0));
		try (Instance next = new Instance(this.url).open(other)) {
			assertThat(next.directories.unsettled()).singleElement().asString().contains("'b'", "is gone");
			assertThat(Instance.published(other)).isEqualTo(MoveCrashTests.BEFORE);
			assertThatThrownBy(() -> next.store.list("dir")).hasMessageContaining("unsettled");
		}
	}

	@Test
	void aListWaitsForACommitWhoseRowsAreAhead() throws IOException {
		Instance instance = start(new Instance(this.url));
		List<CompletableFuture<Void>> readers = new ArrayList<>();
		instance.units.run((unit) -> {
			unit.enlist(new Steps("", (step) -> {
				if (step.equals("commit")) {
					readers.add(Threads.start(() -> assertThat(instance.store.list("new")).hasSize(1)));
					await().during(Duration.ofMillis(200)).until(() -> !readers.get(0).isDone());
				}
			}));
			instance.put("new/b", "new");
		});
		readers.get(0).join();
	}

	@Test
	void aListHasOnlyTheLinksThatCanBeRead(@TempDir Path outside) throws IOException {
		Path folder = Files.createDirectory(this.root.resolve("dir"));
		Files.createSymbolicLink(folder.resolve("inside"), Path.of("../a"));
		Files.createSymbolicLink(folder.resolve("secret"), Files.writeString(outside.resolve("secret"), "secret"));
		Files.createSymbolicLink(folder.resolve("nowhere"), outside.resolve("missing"));
		Files.createSymbolicLink(folder.resolve("out"), outside);
		Files.createSymbolicLink(folder.resolve("all"), this.root);
		StagedDirectory store = start().store;
		assertThat(store.list("").map(StoredFile::path)).containsExactly("a", "dir/inside");
		for (String path : List.of("dir/out", "dir/all", ".unitofwork")) {
			assertThatIllegalArgumentException().isThrownBy(() -> store.list(path));
		}
	}

	@Test
	void aFolderWithAFileLeftInItDoesNotMakeWay() throws IOException {
		Instance instance = start();
		instance.commit("dir/b", "b");
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> instance.units.run((unit) -> {
			instance.store.deleteFolder("dir");
			instance.store.write("dir", new byte[0]);
			Threads.start(() -> instance.commit("dir/later", "later")).join();
		})).havingCause().withMessageContaining("is a folder");
		assertSettled(instance, Map.of("a", "old", "dir/b", "b", "dir/later", "later"));
	}

	@Test
	void theFirstMethodsResolveAPathThatStaysInsideAndWarnOnce(CapturedOutput output) {
		StagedDirectory store = start().store;
		assertThat(store.exists("./a") && store.exists("x//../a")).isTrue();
		assertThat(store.read("x/../a")).hasContent("old");
		assertThat(output.getOut()).containsOnlyOnce("has '..' in it");
	}

	@Test
	void anApplicationsOwnDirectoryGetsSaveAndIsToldOfTheRest() {
		StagedDirectory own = Mockito.mock(Mockito.CALLS_REAL_METHODS);
		own.save("a", new ByteArrayResource(new byte[0]));
		Mockito.verify(own).write(Mockito.eq("a"), Mockito.any(Content.class));
		assertThatExceptionOfType(UnsupportedOperationException.class).isThrownBy(() -> own.move("a", "b"))
			.withMessageContaining("move");
	}

}
