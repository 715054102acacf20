package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SecureDirectoryStream;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * Operations on files and folders that others may change or delete meanwhile.
 */
public final class FileTrees {

	private static final int ATTEMPTS = 10;

	private static final Set<PosixFilePermission> OWNER_ONLY = PosixFilePermissions.fromString("rwx------");

	private FileTrees() {
	}

	/** Deletes a file or a folder, if it is there, without following links. */
	public static void delete(Path path) throws IOException {
		Failures failures = new Failures();
		delete(path, failures);
		failures.throwIfAny();
	}

	private static void delete(Path path, Failures failures) {
		try {
			if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
				if (isPosix(path) && !(Files.isWritable(path) && Files.isReadable(path) && Files.isExecutable(path))) {
					Files.setPosixFilePermissions(path, OWNER_ONLY);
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
	public static List<Path> list(Path folder) throws IOException {
		try (DirectoryStream<Path> children = Files.newDirectoryStream(folder)) {
			List<Path> all = new ArrayList<>();
			children.forEach(all::add);
			return all;
		}
		catch (NoSuchFileException ex) {
			return List.of();
		}
		catch (DirectoryIteratorException ex) {
			throw Objects.requireNonNull(ex.getCause());
		}
	}

	public static List<String> names(Path folder) throws IOException {
		return list(folder).stream().map((child) -> child.getFileName().toString()).toList();
	}

	public static boolean isPosix(Path path) {
		return path.getFileSystem().supportedFileAttributeViews().contains("posix");
	}

	/**
	 * Returns what is at a path, without following a link there, or {@code null} if
	 * nothing is. Unlike {@link Files#exists}, it never takes an error for that answer.
	 */
	public static @Nullable BasicFileAttributes attributes(Path path) throws IOException {
		try {
			return Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
		}
		catch (NoSuchFileException ex) {
			return null;
		}
		catch (FileSystemException ex) {
			if (cannotExist(path)) {
				return null;
			}
			throw ex;
		}
	}

	/**
	 * An overlong name, or a file in place of a folder, fails with the same exception as
	 * a broken disk.
	 */
	private static boolean cannotExist(Path path) throws IOException {
		Path parent = path.getParent();
		BasicFileAttributes folder = (parent != null) ? attributes(parent) : null;
		// Listing a named pipe would wait for its writer.
		if (parent == null || folder == null
				|| !(folder.isDirectory() || (folder.isSymbolicLink() && isFolder(parent.toRealPath())))) {
			return parent != null;
		}
		String name = RelativePaths.fold(path.getFileName().toString());
		return names(parent).stream().map(RelativePaths::fold).noneMatch(name::equals);
	}

	public static boolean exists(Path path) throws IOException {
		return attributes(path) != null;
	}

	public static boolean is(Path path, Predicate<BasicFileAttributes> kind) throws IOException {
		BasicFileAttributes attributes = attributes(path);
		return attributes != null && kind.test(attributes);
	}

	public static boolean isFolder(Path path) throws IOException {
		return is(path, BasicFileAttributes::isDirectory);
	}

	/** Whether a path is a regular file, or a link to one. */
	public static boolean leadsToFile(Path path) throws IOException {
		return fileAt(path) != null;
	}

	/** Returns the attributes of that file, if there is one. */
	public static @Nullable BasicFileAttributes fileAt(Path path) throws IOException {
		BasicFileAttributes attributes = attributes(path);
		if (attributes != null && attributes.isSymbolicLink()) {
			return fileAt(path.toRealPath());
		}
		return (attributes != null && attributes.isRegularFile()) ? attributes : null;
	}

	/** Deletes a tree of folders, and fails if there is anything else in it. */
	public static void deleteEmptyFolders(Path folder) throws IOException {
		if (isFolder(folder)) {
			for (Path child : list(folder)) {
				deleteEmptyFolders(child);
			}
			deleteEmptyFolder(folder);
		}
	}

	/**
	 * Never deletes a file that has taken the folder's place, where the system can tell.
	 */
	public static void deleteEmptyFolder(Path folder) throws IOException {
		try (DirectoryStream<Path> parent = Files.newDirectoryStream(Objects.requireNonNull(folder.getParent()))) {
			if (parent instanceof SecureDirectoryStream<Path> secure) {
				secure.deleteDirectory(folder.getFileName());
			}
			else if (isFolder(folder)) {
				Files.delete(folder);
			}
		}
	}

	/** Creates a folder, but not its parents, and returns whether it was missing. */
	public static boolean createFolder(Path path, FileAttribute<?>... attributes) throws IOException {
		try {
			Files.createDirectory(path, attributes);
			return true;
		}
		catch (FileAlreadyExistsException ex) {
			return false;
		}
	}

	/** Returns the attributes of a folder that only its owner can enter. */
	public static FileAttribute<?>[] ownerOnly(Path path) {
		return isPosix(path) ? new FileAttribute<?>[] { PosixFilePermissions.asFileAttribute(OWNER_ONLY) }
				: new FileAttribute<?>[0];
	}

	public static void rename(Path source, Path target) throws IOException {
		Files.move(source, target, StandardCopyOption.ATOMIC_MOVE);
	}

	/**
	 * Renames a file into a folder that it creates if need be, and that a cleaner or
	 * another commit may remove for being empty at any moment.
	 */
	public static void renameCreatingFolders(Path source, Path target) throws IOException {
		Path folder = Objects.requireNonNull(target.getParent());
		for (int attempt = 1;; attempt++) {
			try {
				if (exists(source) && !Files.isDirectory(folder)) {
					Files.createDirectories(folder);
				}
				rename(source, target);
				return;
			}
			catch (NoSuchFileException | FileAlreadyExistsException ex) {
				if (attempt == ATTEMPTS || !exists(source)) {
					throw ex;
				}
			}
		}
	}

	/** Syncs a file, or the names in a folder. Windows cannot open a folder for that. */
	public static void sync(Path path) throws IOException {
		boolean posix = isPosix(path);
		if (posix || !Files.isDirectory(path)) {
			try (FileChannel channel = FileChannel.open(path,
					posix ? StandardOpenOption.READ : StandardOpenOption.WRITE)) {
				channel.force(true);
			}
		}
	}

	public static void syncIfFolder(Path path) throws IOException {
		try {
			if (isFolder(path)) {
				sync(path);
			}
		}
		catch (NoSuchFileException ex) {
			// Deleted meanwhile, by someone who syncs its parent.
			return;
		}
	}

}
