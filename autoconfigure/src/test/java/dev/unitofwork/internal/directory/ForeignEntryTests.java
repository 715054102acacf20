package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Shell;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Real volumes hold entries that the store did not write.
 */
class ForeignEntryTests {

	private static final int OTHER_ID = 4711;

	@TempDir
	Path root;

	private static void deleteFolder(Instance instance, String folder) {
		instance.units.run((unit) -> instance.store.deleteFolder(folder));
	}

	@Test
	void deletingAFolderRemovesLinksAndPipesButNotWhatTheyLeadTo(@TempDir Path outside) throws IOException {
		Path folder = Files.createDirectory(this.root.resolve("dir"));
		Files.createSymbolicLink(folder.resolve("secret"), Files.writeString(outside.resolve("secret"), "secret"));
		Files.createSymbolicLink(folder.resolve("out"), outside);
		Files.createSymbolicLink(folder.resolve("all"), this.root);
		Files.createSymbolicLink(folder.resolve("nowhere"), outside.resolve("missing"));
		Files.createSymbolicLink(folder.resolve("loop"), Path.of("loop"));
		Files.createDirectories(folder.resolve("empty/too"));
		Shell.run("mkfifo", folder.resolve("pipe"));
		try (Instance instance = new Instance("none").open(this.root)) {
			instance.commit("kept", "kept");
			instance.commit("dir/file", "text");
			assertThat(instance.store.list("").map(StoredFile::path)).containsExactly("dir/file", "kept");
			deleteFolder(instance, "dir");
		}
		assertThat(folder).doesNotExist();
		assertThat(this.root.resolve("kept")).hasContent("kept");
		assertThat(outside.resolve("secret")).hasContent("secret");
	}

	@Test
	void aNameThatIsNotUtf8IsListedButNotReportedAsDeleted() throws IOException {
		Assumptions.assumeTrue(Shell.succeeds("sh", "-c",
				"mkdir \"$0\" && cd \"$0\" && echo 1 >$(printf 'caf\\351') && echo 2 >$(printf 'caf\\350')",
				this.root.resolve("dir")), "This file system has only valid names");
		try (Instance instance = new Instance("none").open(this.root)) {
			List<StoredFile> files = instance.store.list("").toList();
			assertThat(files).extracting(Stores::textOf).containsExactlyInAnyOrder("1\n", "2\n");
			assertThatThrownBy(() -> deleteFolder(instance, "dir")).hasMessageContaining("encod");
			assertThatThrownBy(() -> instance.commit(files.get(0).path(), null)).hasMessageContaining("encod");
		}
	}

	@ParameterizedTest
	@EnumSource
	void withoutRootsPrivileges(Scenario scenario) throws Exception {
		Assumptions.assumeTrue(System.getProperty("user.name").equals("root") && Shell.succeeds("setpriv", "--version"),
				"Only root can make entries that belong to another user");
		for (String name : List.of("lost+found", "dir/private", "shared")) {
			Path folder = Files.createDirectories(this.root.resolve(name));
			Files.setAttribute(folder, "unix:uid", name.equals("shared") ? 0 : OTHER_ID);
			Files.setAttribute(folder, "unix:gid", OTHER_ID);
			Files.setAttribute(folder, "unix:mode", name.equals("shared") ? 02750 : 0700);
		}
		Path sticky = Files.createDirectory(this.root.resolve("sticky"));
		if (scenario == Scenario.ANOTHER_USERS_FILE_IN_A_STICKY_FOLDER_FAILS_BEFORE_THE_COMMIT) {
			Files.setAttribute(Files.createFile(sticky.resolve("a")), "unix:uid", OTHER_ID);
		}
		Files.setAttribute(sticky, "unix:uid", OTHER_ID);
		Files.setAttribute(sticky, "unix:mode", 01777);
		String groups = (scenario == Scenario.A_NEW_FILE_GETS_THE_GROUP_OF_A_MEMBER) ? "--groups=" + OTHER_ID
				: "--clear-groups";
		try (Jvm child = Jvm.startThrough(List.of("setpriv", "--bounding-set=-all", "--inh-caps=-all", groups),
				ForeignEntryTests.class, scenario, this.root)) {
			assertThat(child.exitCode()).as(child.output()).isZero();
		}
	}

	public static void main(String[] args) throws Exception {
		try (Instance instance = new Instance("none").open(Path.of(args[1]))) {
			Scenario.valueOf(args[0]).run(instance, Path.of(args[1]));
		}
	}

	private static void assertNewFilesGetTheGroup(Instance instance, Path root) throws IOException {
		// The folder stays although it is empty for a while.
		instance.commit("shared/first", "text");
		instance.commit("shared/first", null);
		for (String name : List.of("shared/file", "shared/new/file")) {
			instance.commit(name, "text");
			assertThat(Files.getAttribute(root.resolve(name), "unix:gid")).as(name).isEqualTo(OTHER_ID);
		}
		assertThat(FileTrees.names(root.resolve("shared"))).containsOnly("file", "new");
	}

	enum Scenario {

		A_LIST_SKIPS_ONLY_THE_UNREADABLE_FOLDERS_OF_OTHER_USERS {
			@Override
			void run(Instance instance, Path root) throws IOException {
				instance.commit("dir/a", "text");
				Files.createSymbolicLink(root.resolve("link"), Path.of("lost+found/file"));
				assertThat(instance.store.list("").map(StoredFile::path)).containsExactly("dir/a");
				assertThatThrownBy(() -> instance.store.list("lost+found").count())
					.hasMessageContaining("AccessDenied");
				Files.setAttribute(root.resolve("dir"), "unix:mode", 0);
				assertThatThrownBy(() -> instance.store.list("").count()).hasMessageContaining("AccessDenied");
			}
		},

		A_FOLDER_THAT_CANNOT_BE_EMPTIED_IS_NOT_REPORTED_AS_DELETED {
			@Override
			void run(Instance instance, Path root) {
				instance.commit("dir/a", "text");
				assertThatThrownBy(() -> deleteFolder(instance, "dir")).hasMessageContaining("dir/private");
				assertThatThrownBy(() -> instance.commit("dir/private/a", null)).hasMessageContaining("dir/private");
				assertThat(root.resolve("dir/a")).hasContent("text");
			}
		},

		ANOTHER_USERS_FILE_IN_A_STICKY_FOLDER_FAILS_BEFORE_THE_COMMIT {
			@Override
			void run(Instance instance, Path root) {
				assertThatExceptionOfType(UnitRolledBackException.class)
					.isThrownBy(() -> deleteFolder(instance, "sticky"));
				instance.commit("sticky/own", "old");
				instance.commit("sticky/own", null);
				assertThat(instance.store.list("").map(StoredFile::path)).containsExactly("sticky/a");
			}
		},

		A_NEW_FILE_GETS_THE_GROUP_OF_A_MEMBER {
			@Override
			void run(Instance instance, Path root) throws IOException {
				assertNewFilesGetTheGroup(instance, root);
			}
		},

		A_NEW_FILE_GETS_A_GROUP_THAT_THE_USER_IS_NOT_IN {
			@Override
			void run(Instance instance, Path root) throws IOException {
				assertNewFilesGetTheGroup(instance, root);
			}
		};

		abstract void run(Instance instance, Path root) throws IOException;

	}

}
