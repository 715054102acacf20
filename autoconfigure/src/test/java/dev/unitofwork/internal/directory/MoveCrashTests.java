package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.testing.Brake;
import dev.unitofwork.testing.Halts;
import dev.unitofwork.testing.Shell;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A child JVM is killed before each operation of a unit that moves, swaps and deletes
 * folders, and of its recovery. After the former, a plain copy of the directory is
 * opened.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class MoveCrashTests {

	static final Map<String, String> BEFORE = Map.of("a", "1", "b", "2", "dir/c", "3", "dir/sub/d", "4");

	static final Map<String, String> AFTER = Map.of("a", "2", "b", "1", "dir", "3");

	@TempDir
	Path folder;

	static void rearrange(Instance instance) {
		instance.jdbc.update("INSERT INTO file VALUES ('rearranged', '')");
		instance.store.move("a", "spare");
		instance.store.move("b", "a");
		instance.store.move("spare", "b");
		instance.store.move("dir/c", "spare");
		instance.store.deleteFolder("dir");
		instance.store.move("spare", "dir");
	}

	static void fill(Path root) throws IOException {
		Files.createDirectories(root.resolve("dir/sub"));
		for (Map.Entry<String, String> file : BEFORE.entrySet()) {
			Files.writeString(root.resolve(file.getKey()), file.getValue());
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "commit", "recovery" })
	void itIsHaltedAtEveryStep(String part) {
		Halts<Site> halts = new Halts<>(Child.class, 15, (index) -> new Site(part));
		assertThat(halts.atEveryStep(part, (site, number, step) -> site.check(step))).hasSizeGreaterThan(18);
	}

	private final class Site implements Halts.Site {

		private final String url = Instance.database();

		private final String part;

		private Path root;

		Site(String part) {
			this.part = part;
		}

		@Override
		public List<?> arguments() {
			return List.of(this.url, this.root);
		}

		@Override
		public void reset() throws IOException {
			this.root = Files.createTempDirectory(MoveCrashTests.this.folder, "root");
			fill(this.root);
			if (this.part.equals("recovery")) {
				try (Instance dying = new Instance(this.url).open(this.root)) {
					dying.loseTheDatabase("after commit", () -> rearrange(dying));
				}
			}
		}

		void check(String step) throws IOException {
			// A copy has neither the times nor the hard links.
			Path crashed = this.root;
			if (this.part.equals("commit")) {
				this.root = Files.createTempDirectory(MoveCrashTests.this.folder, "copy");
				Shell.run("cp", "-R", crashed + "/.", this.root);
			}
			try (Instance next = new Instance(this.url).open(this.root)) {
				boolean committed = next.jdbc.update("DELETE FROM file") == 1;
				assertThat(Instance.published(this.root)).as(step).isEqualTo(committed ? AFTER : BEFORE);
				assertThat(Instance.work(this.root)).isEmpty();
				assertThat(next.directories.unsettled()).isEmpty();
			}
		}

	}

	static final class Child implements Halts.Job {

		@Override
		public void run(String part, List<String> site, Brake brake) {
			Instance instance = new Instance(site.get(0));
			if (part.equals("recovery")) {
				instance.files.hook = brake::step;
			}
			instance.open(Path.of(site.get(1)));
			instance.files.hook = brake::step;
			if (part.equals("commit")) {
				instance.units.run((unit) -> rearrange(instance));
			}
		}

	}

}
