package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.UserPrincipal;
import java.util.Map;
import java.util.Objects;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * Respects a folder's setgid and sticky bits for files that are staged elsewhere.
 */
public final class FolderModes {

	private static final int SETGID = 02000;

	private static final int STICKY = 01000;

	private FolderModes() {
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

	/** Whether a folder hands down a group that a new folder in its place would not. */
	public static boolean hasOwnGroup(Path folder) throws IOException {
		Object group = inheritedGroupOf(folder);
		return group != null && !group.equals(inheritedGroupOf(Objects.requireNonNull(folder.getParent())));
	}

	/**
	 * Rejects another user's file in a sticky folder, which cannot be replaced or
	 * deleted.
	 * @param own any file of the application's user
	 */
	public static void requireRemovable(Path file, BasicFileAttributes attributes, Path own) throws IOException {
		Path folder = Objects.requireNonNull(file.getParent());
		if (attributeIfFolderHas(STICKY, folder, "uid") == null) {
			return;
		}
		UserPrincipal user = Files.getOwner(own);
		if (user.equals(Files.getOwner(folder)) || user.equals(Files.getOwner(file, LinkOption.NOFOLLOW_LINKS))) {
			return;
		}
		// Setting a file's time takes the same privilege.
		if (!attributes.isRegularFile()
				|| Failures.attempt(() -> Files.setLastModifiedTime(file, attributes.lastModifiedTime())) != null) {
			throw new AccessDeniedException(file.toString(), null, "belongs to another user, in a sticky folder");
		}
	}

	private static @Nullable Object inheritedGroupOf(Path folder) throws IOException {
		return attributeIfFolderHas(SETGID, folder, "gid");
	}

	private static @Nullable Object attributeIfFolderHas(int bit, Path folder, String attribute) throws IOException {
		if (!folder.getFileSystem().supportedFileAttributeViews().contains("unix")) {
			return null;
		}
		try {
			Map<String, Object> attributes = Files.readAttributes(folder, "unix:mode,isDirectory," + attribute);
			boolean set = attributes.get("mode") instanceof Integer mode && (mode & bit) != 0;
			return (set && Boolean.TRUE.equals(attributes.get("isDirectory"))) ? attributes.get(attribute) : null;
		}
		catch (NoSuchFileException ex) {
			return null; // another unit has just emptied it
		}
	}

}
