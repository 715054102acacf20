package dev.unitofwork.internal.temp;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.zip.ZipExtractor;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

@ExtendWith(OutputCaptureExtension.class)
class TempFilesTests {

	@RegisterExtension
	final Core core = new Core();

	@TempDir
	Path root;

	private DefaultTempFiles temp(boolean keepOnFailure) {
		return new DefaultTempFiles(this.root, keepOnFailure, new ZipExtractor(1, 1, null));
	}

	@Test
	void filesArePrivateAndDeletedWholeWithoutFollowingLinks(@TempDir Path outside) throws IOException {
		Path kept = Files.createFile(outside.resolve("kept"));
		try (DefaultTempFiles temp = temp(false)) {
			List<Path> paths = this.core.units.call((unit) -> {
				Path file = unit.open(temp.file(".txt")).get();
				Path folder = unit.open(temp.directory()).get();
				assertThat(Stream.of(file, folder, folder.getParent()))
					.allSatisfy((path) -> assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
						.endsWith("------"));
				Path inner = Files.createDirectory(folder.resolve("inner"));
				Files.createSymbolicLink(inner.resolve("link"), outside);
				Files.setPosixFilePermissions(inner, PosixFilePermissions.fromString("r-x------"));
				return List.of(file, folder);
			});
			assertThat(paths).noneMatch(Files::exists);
			assertThatIllegalArgumentException().isThrownBy(() -> temp.file("/../up"));
		}
		assertThat(kept).exists();
		assertThat(ProcessFolder.list(this.root)).isEmpty();
	}

	@Test
	void aRootThatWasCleanedAwayIsMadeAgain() throws IOException {
		try (DefaultTempFiles temp = temp(false)) {
			this.core.units.run((unit) -> {
				unit.open(temp.directory());
				FileTrees.delete(this.root);
				assertThat(unit.open(temp.file("")).get()).exists();
			});
		}
	}

	@Test
	void aStartSweepsDeadProcessesAndSparesLiveOnes() throws Exception {
		try (Jvm child = Jvm.start(Child.class, this.root); DefaultTempFiles sibling = temp(false)) {
			Path others = Path.of(child.awaitLine("opened "));
			this.core.registries.application().use(sibling.file(""), (own) -> {
				start();
				try (Jvm second = Jvm.start(Child.class, this.root)) {
					second.awaitLine("opened ");
				}
				assertThat(List.of(others, own)).allMatch(Files::exists);
				child.kill();
				start();
				return assertThat(ProcessFolder.list(this.root))
					.containsExactly(own.getParent().getFileName().toString());
			});
		}
	}

	private void start() {
		Apps.runner()
			.withPropertyValues("unitofwork.temp.root=" + this.root)
			.run((context) -> assertThat(context).hasNotFailed());
	}

	@Test
	void thoseOfARolledBackUnitCanBeKept(CapturedOutput output) throws IOException {
		try (DefaultTempFiles temp = temp(true)) {
			this.core.units.run((unit) -> Files.writeString(unit.open(temp.file("")).get(), "committed"));
			this.core.units.run((unit) -> {
				Files.writeString(unit.open(temp.file("")).get(), "rolled back");
				unit.setRollbackOnly();
			});
		}
		start();
		Map<String, String> kept = Folders.contents(this.root, (name) -> !name.equals("lock"));
		assertThat(kept.values()).containsExactly("rolled back");
		assertThat(output).contains(kept.keySet());
	}

	static final class Child {

		public static void main(String[] args) throws Exception {
			DefaultTempFiles temp = new DefaultTempFiles(Path.of(args[0]), false, new ZipExtractor(1, 1, null));
			temp.sweep();
			System.out.println("opened " + temp.file("").acquire());
			System.in.read();
			temp.close();
		}

	}

}
