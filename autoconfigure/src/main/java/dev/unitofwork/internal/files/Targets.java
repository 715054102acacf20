package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.AccessMode;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import org.jspecify.annotations.Nullable;

/**
 * The committed files of a directory: which paths are allowed, and how they change.
 *
 * @param root the directory's real path
 */
record Targets(Path root) {

	static final String WORK = ".unitofwork";

	private static final int ATTEMPTS = 10;

	/**
	 * Returns the one name that the journal knows a path by, with links in its folders
	 * resolved.
	 */
	String nameOf(String path) throws IOException {
		return nameOf(path, true);
	}

	private String nameOf(String path, boolean followLast) throws IOException {
		Path relative = RelativePaths.parse(this.root, path);
		if (relative.toString().isEmpty() || path.endsWith("/")) {
			throw new IllegalArgumentException(Text.quote(path) + " does not name a file");
		}
		Path file = this.root.resolve(relative);
		Path folder = existingFolderOf(file);
		try {
			if (followLast && Files.isSymbolicLink(file)) {
				requireInside(path, file.toRealPath());
			}
			return requireInside(path, folder.toRealPath().resolve(folder.relativize(file)));
		}
		catch (NoSuchFileException ex) {
			if ((followLast && Files.isSymbolicLink(file)) || Files.isSymbolicLink(folder)
					|| folder.equals(this.root)) {
				throw new IllegalArgumentException(Text.quote(path) + " goes through a link that leads nowhere", ex);
			}
			return nameOf(path, followLast); // someone's delete took the folder with it
		}
	}

	private String requireInside(String path, Path real) {
		if (!real.startsWith(this.root)) {
			throw new IllegalArgumentException(Text.quote(path) + " leaves the folder through a link");
		}
		Path relative = this.root.relativize(real);
		if (relative.getName(0).toString().equalsIgnoreCase(WORK)) {
			throw new IllegalArgumentException(Text.quote(path) + " is in the work folder " + WORK);
		}
		return relative.toString().replace(this.root.getFileSystem().getSeparator(), "/");
	}

	private Path existingFolderOf(Path file) {
		Path folder = Objects.requireNonNull(file.getParent());
		return (folder.equals(this.root) || Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) ? folder
				: existingFolderOf(folder);
	}

	/** Tries all that could keep a record's changes from being published. */
	void check(JournalRecord record, Path staging) throws IOException {
		Set<Path> checked = new HashSet<>();
		for (Map.Entry<String, String> change : record.changes.entrySet()) {
			String name = change.getKey();
			Path target = this.root.resolve(name);
			if (!nameOf(name).equals(name) || Files.isDirectory(target, LinkOption.NOFOLLOW_LINKS)) {
				throw new FileSystemException(name, null, "is a folder, or a link has come into its path");
			}
			boolean write = !change.getValue().isEmpty();
			Path folder = existingFolderOf(target);
			if (write) {
				requireStaged(name, staging.resolve(change.getValue()));
				folder = checkWrite(name, folder, record, staging);
				if (Trees.isPosix(target) && Files.isRegularFile(target)) {
					Files.setPosixFilePermissions(staging.resolve(change.getValue()),
							Files.getPosixFilePermissions(target));
				}
			}
			if ((write || Files.exists(target, LinkOption.NOFOLLOW_LINKS)) && checked.add(folder)) {
				checkFolder(folder, staging);
			}
		}
	}

	private Path checkWrite(String name, Path nearest, JournalRecord record, Path staging) throws IOException {
		// The system refuses an overlong name only in a folder that exists.
		Path target = this.root.resolve(name);
		for (Path part : nearest.relativize(target)) {
			requireValid(name, staging.resolve(part));
		}
		for (String folder : JournalRecord.foldersOf(name)) {
			String change = record.changes.get(folder);
			if ((change != null) ? !change.isEmpty()
					: this.root.resolve(folder).equals(nearest) && Files.isRegularFile(nearest)) {
				throw new FileSystemException(name, null,
						"needs " + Text.quote(folder) + " to be a folder, but that is a file");
			}
		}
		if (Files.isRegularFile(nearest)) {
			return existingFolderOf(nearest); // which this commit deletes
		}
		requireValid(name, target);
		return nearest;
	}

	private static void requireValid(String name, Path probe) throws IOException {
		try {
			Files.readAttributes(probe, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
		}
		catch (FileSystemException ex) {
			if (!(ex instanceof NoSuchFileException)) {
				throw new IOException(Text.quote(name) + " cannot be a file here: " + ex.getReason(), ex);
			}
		}
	}

	private void checkFolder(Path folder, Path staging) throws IOException {
		try {
			folder.getFileSystem().provider().checkAccess(folder, AccessMode.WRITE);
			if (folder.getFileSystem().supportedFileAttributeViews().contains("unix")
					&& !Files.getAttribute(folder, "unix:dev").equals(Files.getAttribute(staging, "unix:dev"))) {
				throw new FileSystemException(folder.toString(), null,
						"is on another device, so no rename can reach it");
			}
		}
		catch (NoSuchFileException ex) {
			checkFolder(folder.equals(this.root) ? staging : existingFolderOf(folder), staging);
		}
	}

	private static void requireStaged(String name, Path staged) throws IOException {
		if (Files.notExists(staged)) {
			throw new NoSuchFileException(staged.toString(), name, "the staged content was deleted by someone else");
		}
	}

	/**
	 * Applies a record's changes, all that it can.
	 * @param again whether some may have been applied before, so that their staged files
	 * are gone
	 */
	void publish(JournalRecord record, Path staging, boolean again) throws IOException {
		Failures failures = new Failures();
		Set<String> folders = new HashSet<>(List.of(""));
		Map<String, String> done = new HashMap<>();
		Map<String, Path> writes = new TreeMap<>();
		List<String> deletes = new ArrayList<>();
		record.changes.forEach((name, staged) -> {
			folders.addAll(JournalRecord.foldersOf(name));
			if (staged.isEmpty()) {
				deletes.add(name);
			}
			else if (again && Files.notExists(staging.resolve(staged))) {
				done.put(JournalRecord.fold(name), name);
			}
			else {
				writes.put(name, staging.resolve(staged));
			}
		});
		Set<String> emptied = new TreeSet<>(Comparator.reverseOrder());
		deletes.forEach((name) -> failures.attemptAll(() -> {
			if (delete(name, done.get(JournalRecord.fold(name)))) {
				emptied.addAll(JournalRecord.foldersOf(name));
			}
		}));
		writes.forEach((name, staged) -> failures.attemptAll(() -> move(name, staged)));
		// Fails for each folder that is not empty, as it should.
		emptied.stream()
			.map(this.root::resolve)
			.filter((folder) -> Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS))
			.forEach((folder) -> Failures.attempt(() -> Files.delete(folder)));
		folders.forEach((folder) -> failures.attemptAll(() -> Trees.syncIfFolder(this.root.resolve(folder))));
		failures.throwIfAny();
	}

	/**
	 * Spares a file that was published under a name that the file system takes for the
	 * same.
	 */
	private boolean delete(String name, @Nullable String published) throws IOException {
		Path target = this.root.resolve(nameOf(name, false));
		return Files.exists(target, LinkOption.NOFOLLOW_LINKS) && !Files.isDirectory(target, LinkOption.NOFOLLOW_LINKS)
				&& (published == null || !Files.isSameFile(target, this.root.resolve(published)))
				&& Files.deleteIfExists(target);
	}

	private void move(String name, Path staged) throws IOException {
		Path target = this.root.resolve(nameOf(name, false));
		Path folder = Objects.requireNonNull(target.getParent());
		for (int attempt = 1;; attempt++) {
			try {
				if (!Files.isDirectory(folder)) {
					Files.createDirectories(folder);
				}
				Files.move(staged, target, StandardCopyOption.ATOMIC_MOVE);
				return;
			}
			catch (NoSuchFileException | FileAlreadyExistsException ex) {
				requireStaged(name, staged);
				// Another commit may just have deleted the folder's last file.
				if (attempt == ATTEMPTS) {
					throw ex;
				}
			}
		}
	}

}
