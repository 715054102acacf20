package dev.unitofwork.internal.files;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;

import dev.unitofwork.file.Content;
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

	/** Streams content into a new file, and syncs that. */
	static void writeAndSync(Path file, Content content) throws IOException {
		try (FileChannel channel = FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
			OutputStream out = new BufferedOutputStream(Channels.newOutputStream(channel)) {

				@Override
				public void close() throws IOException {
					flush(); // the channel must stay open for the sync
				}

			};
			content.writeTo(out);
			out.flush();
			channel.force(true);
		}
	}

	/** Syncs a file, or the names in a folder. Windows cannot open a folder for that. */
	static void sync(Path path) throws IOException {
		boolean posix = isPosix(path);
		if (posix || !Files.isDirectory(path)) {
			try (FileChannel channel = FileChannel.open(path,
					posix ? StandardOpenOption.READ : StandardOpenOption.WRITE)) {
				channel.force(true);
			}
		}
	}

	static void syncIfFolder(Path path) throws IOException {
		try {
			if (Files.isDirectory(path)) {
				sync(path);
			}
		}
		catch (NoSuchFileException ex) {
			// Deleted meanwhile, by someone who syncs its parent.
			return;
		}
	}

}
