package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import dev.unitofwork.Block;
import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A child JVM is halted before each operation of a unit that moves, swaps and deletes
 * folders, and of its recovery.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class MoveCrashTests {

	static final Map<String, String> BEFORE = Map.of("a", "1", "b", "2", "dir/c", "3", "dir/sub/d", "4");

	static final Map<String, String> AFTER = Map.of("a", "2", "b", "1", "dir", "3");

	private static final int HALTED = 9;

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
		AtomicInteger numbers = new AtomicInteger();
		Stream.generate(() -> CompletableFuture.runAsync(() -> {
			String url = Instance.database();
			boolean halted = true;
			while (halted) {
				halted = Assertions.assertDoesNotThrow(() -> trial(url, part, numbers.incrementAndGet()));
			}
		}, (task) -> new Thread(task).start())).limit(2).toList().forEach(CompletableFuture::join);
		assertThat(numbers).hasValueGreaterThan(20);
	}

	private boolean trial(String url, String part, int step) throws Exception {
		Path root = this.folder.resolve("root" + step);
		fill(root);
		if (part.equals("recovery")) {
			try (Instance dying = new Instance(url).open(root)) {
				dying.loseTheDatabase("after commit", () -> rearrange(dying));
			}
		}
		try (Jvm child = Jvm.startLean(Child.class, url, root, part, step); Instance next = new Instance(url)) {
			assertThat(child.exitCode()).as(child.output()).isIn(0, HALTED);
			next.open(root);
			boolean committed = next.jdbc.update("DELETE FROM file") == 1;
			assertThat(Instance.published(root)).as("step " + step).isEqualTo(committed ? AFTER : BEFORE);
			assertThat(Instance.work(root)).isEmpty();
			assertThat(next.directories.unsettled()).isEmpty();
			return child.exitCode() == HALTED;
		}
	}

	static final class Child {

		public static void main(String[] args) {
			AtomicInteger left = new AtomicInteger(Integer.parseInt(args[3]));
			Block<String, IOException> step = (name) -> {
				if (left.decrementAndGet() == 0) {
					Runtime.getRuntime().halt(HALTED);
				}
			};
			Instance instance = new Instance(args[0]);
			if (args[2].equals("recovery")) {
				instance.files.hook = step;
			}
			instance.open(Path.of(args[1]));
			instance.files.hook = step;
			if (args[2].equals("commit")) {
				instance.units.run((unit) -> rearrange(instance));
			}
			Runtime.getRuntime().halt(0);
		}

	}

}
