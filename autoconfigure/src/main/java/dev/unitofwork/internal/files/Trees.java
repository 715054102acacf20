package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;

import dev.unitofwork.internal.core.Failures;

/**
 * Operations on folders and all that they hold.
 */
final class Trees {

	private Trees() {
	}

	/**
	 * Deletes a file or a folder without following links. What is gone already is fine.
	 */
	static void delete(Path path) throws IOException {
		Failures failures = new Failures();
		delete(path, failures);
		failures.throwIfAny();
	}

	private static void delete(Path path, Failures failures) {
		try {
			if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
				if (isPosix(path) && !(Files.isWritable(path) && Files.isReadable(path) && Files.isExecutable(path))) {
					Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rwx------"));
				}
				list(path).forEach((child) -> delete(child, failures));
			}
			Files.deleteIfExists(path);
		}
		catch (IOException ex) {
			failures.accept(ex);
		}
	}

	/** Returns what a folder holds, which is nothing if it is gone. */
	static List<Path> list(Path folder) throws IOException {
		try (Stream<Path> children = Files.list(folder)) {
			return children.toList();
		}
		catch (NoSuchFileException ex) {
			return List.of();
		}
	}

	static boolean isPosix(Path path) {
		return path.getFileSystem().supportedFileAttributeViews().contains("posix");
	}

}
