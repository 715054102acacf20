package dev.unitofwork.internal.directory;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;

import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;

class LargeFileTests {

	private static final long SIZE = 2L << 30;

	@Test
	void aFileLargerThanTheHeapIsStreamed(@TempDir Path root) throws Exception {
		try (Jvm child = Jvm.start(List.of("-Xmx128m"), Map.of(), Child.class, root)) {
			assertThat(child.exitCode()).as(child.output()).isZero();
		}
		assertThat(root.resolve("large")).hasSize(SIZE);
	}

	static final class Child {

		public static void main(String[] args) {
			try (Instance instance = new Instance("none").open(Path.of(args[0]))) {
				instance.units.run((unit) -> instance.store.write("large", (out) -> {
					byte[] block = new byte[1 << 20];
					for (long written = 0; written < SIZE; written += block.length) {
						out.write(block);
					}
				}));
			}
		}

	}

}
