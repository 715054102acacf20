package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * Gives a file that is staged elsewhere the group that it would get in a setgid folder.
 */
public final class SetgidFolders {

	private static final int SETGID = 02000;

	private SetgidFolders() {
	}

	/** Creates and opens a file, with the group of its later folder if that is setgid. */
	public static FileChannel create(Path file, Path folder) throws IOException {
		Object group = inheritedGroupOf(folder);
		if (group == null) {
			return FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
		}
		Files.createFile(file);
		if (!group.equals(Files.getAttribute(file, "unix:gid"))
				&& Failures.attempt(() -> Files.setAttribute(file, "unix:gid", group)) != null) {
			// Only a member of a group may assign it, but anyone can inherit it.
			Path inheriting = Files.createFile(folder.resolve("." + file.getFileName()));
			try {
				FileTrees.rename(inheriting, file);
			}
			finally {
				Files.deleteIfExists(inheriting);
			}
		}
		return FileChannel.open(file, StandardOpenOption.WRITE);
	}

	private static @Nullable Object inheritedGroupOf(Path folder) throws IOException {
		if (!folder.getFileSystem().supportedFileAttributeViews().contains("unix")) {
			return null;
		}
		try {
			Map<String, Object> attributes = Files.readAttributes(folder, "unix:mode,gid,isDirectory");
			boolean setgid = attributes.get("mode") instanceof Integer mode && (mode & SETGID) != 0;
			return (setgid && Boolean.TRUE.equals(attributes.get("isDirectory"))) ? attributes.get("gid") : null;
		}
		catch (NoSuchFileException ex) {
			return null; // another unit has just emptied it
		}
	}

}
