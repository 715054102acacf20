package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;

import dev.unitofwork.internal.support.Text;

/**
 * Turns users' names into paths that stay inside a folder.
 */
public final class RelativePaths {

	private static final char REPLACEMENT_CHARACTER = '\uFFFD';

	private RelativePaths() {
	}

	/** Returns a path as a file system that ignores case and composition would see it. */
	public static String fold(String path) {
		return Normalizer.normalize(path, Normalizer.Form.NFC).toLowerCase(Locale.ROOT);
	}

	/**
	 * Returns the normalized, relative form of a name, which is empty for the folder
	 * itself.
	 * @throws IllegalArgumentException if it leaves the folder or cannot be a file's name
	 */
	public static Path parse(Path folder, String name) {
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

	/**
	 * Rejects a name that a listing shows for an entry whose real name is not valid text.
	 * A change of that name would miss the entry.
	 */
	public static void requireDecodable(Path root, String name) throws IOException {
		if (name.indexOf(REPLACEMENT_CHARACTER) < 0) {
			return;
		}
		Path folder = root;
		for (Path part : parse(root, name)) {
			for (Path entry : FileTrees.isFolder(folder) ? FileTrees.list(folder) : List.<Path>of()) {
				if (entry.getFileName().toString().equals(part.toString()) && !entry.endsWith(part)) {
					throw new FileSystemException(Text.oneLine(name), null,
							"has a name in another encoding than the JVM's. Rename it outside the application");
				}
			}
			folder = folder.resolve(part);
		}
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
