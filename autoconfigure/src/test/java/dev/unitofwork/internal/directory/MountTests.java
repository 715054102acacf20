package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Shell;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Disks that are really full, and real mounts, each in a child JVM that alone sees them.
 */
class MountTests {

	@ParameterizedTest
	@EnumSource
	void holds(Scenario scenario, @TempDir Path root) throws Exception {
		try (Jvm child = Jvm.startWithOwnMounts(MountTests.class, scenario, Instance.database(), root)) {
			assertThat(child.exitCode()).as(child.output()).isZero();
		}
	}

	public static void main(String[] args) throws Exception {
		Shell.run("mount", "-t", "tmpfs", "-o", "size=2m,nr_inodes=99", "none", args[2]);
		Scenario.valueOf(args[0]).run(args[1], Path.of(args[2]));
	}

	private static Path fill(Path file) {
		assertThatIOException().isThrownBy(() -> Files.write(file, new byte[3_000_000]));
		return file;
	}

	/** Leaves no room for a folder, which on this file system needs no block. */
	private static Path useUpInodes(Path root) {
		Path folder = root.resolve("inodes");
		assertThatIOException().isThrownBy(() -> {
			for (int i = 0; i < 99; i++) {
				Files.createFile(Files.createDirectories(folder).resolve("file" + i));
			}
		});
		return folder;
	}

	enum Scenario {

		A_DISK_THAT_IS_FULL_FOR_A_MOMENT_FAILS_THE_WRITE {
			@Override
			void run(String url, Path root) {
				Instance instance = new Instance(url).open(root);
				assertThatThrownBy(() -> instance.units.run((unit) -> instance.store.write("a", (out) -> {
					Path filler = fill(root.resolve("filler"));
					PrintWriter writer = new PrintWriter(out).append("x".repeat(100_000));
					Files.delete(filler);
					writer.append("more").close();
				}))).hasMessageContaining("No space left");
				assertThat(root.resolve("a")).doesNotExist();
			}
		},

		A_START_FREES_THE_DISK_THAT_A_KILLED_PROCESS_FILLED {
			@Override
			void run(String url, Path root) throws Exception {
				try (Jvm filler = Jvm.start(Filler.class, url, root)) {
					filler.awaitLine("full");
				}
				Files.deleteIfExists(root.resolve(".unitofwork/reserve"));
				fill(root.resolve("filler"));
				Path inodes = useUpInodes(root);

				Instance instance = new Instance(url).open(root);
				FileTrees.delete(inodes);
				instance.commit("a", "new");
				assertThat(root.resolve("a")).hasContent("new");
			}
		},

		FILES_CAN_BE_DELETED_FROM_A_FULL_DISK {
			@Override
			void run(String url, Path root) throws IOException {
				List<String> names = List.of("a", "b", "c");
				Instance instance = new Instance(url).open(root);
				names.forEach((name) -> instance.commit(name, ""));
				for (String name : names) {
					fill(root.resolve("filler-" + name));
					(name.equals("c") ? new Instance(url).open(root) : instance).commit(name, null);
					assertThat(root.resolve(name)).doesNotExist();
				}
			}
		},

		MANY_THREADS_CAN_DELETE_FROM_A_FULL_DISK_AFTER_ONE_ASKED_FOR_TOO_MUCH {
			@Override
			void run(String url, Path root) {
				Instance instance = new Instance("none").open(root);
				fill(root.resolve("filler"));
				assertThatThrownBy(() -> instance.units
					.run((unit) -> IntStream.range(0, 2000).forEach((i) -> instance.store.delete("x".repeat(200) + i))))
					.rootCause()
					.hasMessageContaining("No space left");
				fill(root.resolve("second filler"));
				IntStream.range(0, 6)
					.mapToObj((thread) -> Threads
						.start(() -> IntStream.range(0, 50).forEach((i) -> instance.commit("file" + thread, null))))
					.toList()
					.forEach(CompletableFuture::join);
			}
		},

		A_COMMITTED_FILE_GETS_ITS_FOLDER_ON_A_FULL_DISK {
			@Override
			void run(String url, Path root) {
				Instance instance = new Instance(url).open(root);
				instance.dataSource.fault = (moment) -> {
					if (moment.equals("after commit")) {
						useUpInodes(root);
					}
				};
				instance.commit("folder/a", "new");
				assertThat(root.resolve("folder/a")).hasContent("new");
			}
		},

		A_MOUNTED_FOLDER_OR_FILE_IS_REFUSED_BEFORE_THE_COMMIT {
			@Override
			void run(String url, Path root) throws IOException {
				Files.createFile(Files.createDirectory(root.resolve("bound")).resolve("old"));
				Files.createFile(root.resolve("a file"));
				Shell.run("mount", "--bind", root.resolve("a file"), root.resolve("a file"));
				Instance instance = new Instance(url).open(root);
				Shell.run("mount", "--bind", root.resolve("bound"), root.resolve("bound"));
				Shell.run("mount", "-t", "tmpfs", "none", Files.createDirectory(root.resolve("other")));
				for (String name : List.of("bound/new", "bound/deep/new", "bound/old", "other/new", "a file")) {
					assertThatExceptionOfType(UnitRolledBackException.class).as(name)
						.isThrownBy(() -> instance.commit(name, name.endsWith("old") ? null : "new"))
						.havingCause()
						.withMessageContaining("mount");
				}
				assertThat(instance.rows()).isEmpty();
			}
		},

		AN_INSTANCE_STARTS_AND_READS_WITHOUT_A_FREE_INODE {
			@Override
			void run(String url, Path root) throws IOException {
				Files.writeString(root.resolve("a"), "old");
				Path inodes = useUpInodes(root);
				Instance instance = new Instance(url).open(root);
				assertThat(instance.store.read("a")).hasContent("old");
				assertThatThrownBy(() -> instance.commit("a", "new")).hasMessageContaining("No space left");
				FileTrees.delete(inodes);
				instance.commit("a", "new");
			}
		},

		AN_INSTANCE_STARTS_AND_READS_ON_A_READ_ONLY_VOLUME {
			@Override
			void run(String url, Path root) throws IOException {
				try (Jvm killed = Jvm.start(Filler.class, url, root)) {
					killed.awaitLine("full");
				}
				Shell.run("mount", "--bind", "-o", "ro", root, root);
				try (Instance instance = new Instance(url).open(root)) {
					instance.directories.recover();
					assertThat(Stores.filesOf(instance.store)).isEqualTo(Map.of("earlier", "leaves a row"));
					assertThatThrownBy(() -> instance.commit("a", "new")).hasMessageContaining("Read-only");
				}
			}
		},

		NOTHING_IS_WRITTEN_BENEATH_A_DISK_THAT_WAS_UNMOUNTED {
			@Override
			void run(String url, Path root) throws IOException {
				Instance instance = new Instance(url).open(root);
				Shell.run("umount", "--lazy", root);
				assertThatThrownBy(() -> instance.commit("a", "new")).hasMessageContaining("mount");
				instance.directories.recover();
				assertThat(root).isEmptyDirectory();
			}
		};

		abstract void run(String url, Path root) throws Exception;

	}

	static final class Filler {

		public static void main(String[] args) {
			Instance instance = new Instance(args[0]).open(Path.of(args[1]));
			instance.commit("earlier", "leaves a row");
			instance.units.run((unit) -> instance.store.write("large", (out) -> {
				assertThatIOException().isThrownBy(() -> out.write(new byte[3_000_000]));
				Jvm.announce("full");
			}));
		}

	}

}
