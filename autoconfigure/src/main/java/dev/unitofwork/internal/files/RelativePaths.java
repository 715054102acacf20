package dev.unitofwork.internal.files;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;

import dev.unitofwork.internal.core.Text;

/**
 * Turns users' names into paths that stay inside a folder.
 */
final class RelativePaths {

	private RelativePaths() {
	}

	/**
	 * Returns the normalized, relative form of a name, which is empty for the folder
	 * itself.
	 * @throws IllegalArgumentException if it leaves the folder or cannot be a file's name
	 */
	static Path parse(Path folder, String name) {
		Path path;
		try {
			path = folder.getFileSystem().getPath(name).normalize();
		}
		catch (InvalidPathException ex) {
			throw new IllegalArgumentException(Text.quote(name) + " " + whyInvalid(name, ex), ex);
		}
		if (path.getRoot() != null || path.startsWith("..")) {
			throw new IllegalArgumentException(Text.quote(name) + " leaves the folder");
		}
		return path;
	}

	private static String whyInvalid(String name, InvalidPathException failure) {
		String encoding = System.getProperty("sun.jnu.encoding", "UTF-8");
		if (StandardCharsets.UTF_8.newEncoder().canEncode(name) && Charset.isSupported(encoding)
				&& !Charset.forName(encoding).newEncoder().canEncode(name)) {
			return "cannot be encoded as a file name in this JVM's locale (" + encoding
					+ "). Start the JVM in a UTF-8 locale, for example with LC_ALL=C.UTF-8";
		}
		return "is not a valid file name: " + failure.getReason();
	}

}
