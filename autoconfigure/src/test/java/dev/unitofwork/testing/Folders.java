package dev.unitofwork.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Reads folders for assertions.
 */
public final class Folders {

	private Folders() {
	}

	/** Returns the text of each file below a folder, by its relative name. */
	public static Map<String, String> contents(Path folder) throws IOException {
		return contents(folder, (name) -> true);
	}

	public static Map<String, String> contents(Path folder, Predicate<String> wanted) throws IOException {
		Map<String, String> contents = new TreeMap<>();
		try (Stream<Path> tree = Files.walk(folder)) {
			for (Path file : tree.filter(Files::isRegularFile)
				.filter((path) -> wanted.test(folder.relativize(path).toString()))
				.toList()) {
				contents.put(folder.relativize(file).toString(), Files.readString(file));
			}
		}
		return contents;
	}

}
