package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * The committed files of a directory: which paths are allowed, and where they lead.
 */
public final class TargetPaths {

	public static final String WORK = ".unitofwork";

	private final Path root;

	/** The real paths of the folders that were found, if those are kept. */
	private final @Nullable Map<Path, Path> found;

	/**
	 * @param root the directory's real path
	 */
	public TargetPaths(Path root) {
		this(root, null);
	}

	private TargetPaths(Path root, @Nullable Map<Path, Path> found) {
		this.root = root;
		this.found = found;
	}

	public Path root() {
		return this.root;
	}

	/** Returns the same for one pass over many files, which looks up each folder once. */
	public TargetPaths forOnePass() {
		return new TargetPaths(this.root, new HashMap<>());
	}

	/** Returns a path's one name in the journal, with linked folders resolved. */
	public String nameOf(String path) throws IOException {
		return nameOf(path, true);
	}

	/** Returns what the names of a folder's files start with, which the root's do not. */
	public String prefixOf(String folder) throws IOException {
		String name = nameOf(folder + "/file", false);
		if (name.equals("file")) {
			throw new IllegalArgumentException(Text.quote(folder) + " is a link to the whole directory");
		}
		return name.substring(0, name.length() - "file".length());
	}

	/** Returns the place that a change of a path affects, which may hold a link. */
	Path placeOf(String path) throws IOException {
		return this.root.resolve(nameOf(path, false));
	}

	String nameOf(String path, boolean followLast) throws IOException {
		Path relative = RelativePaths.parse(this.root, path);
		if (relative.toString().isEmpty() || path.endsWith("/")) {
			throw new IllegalArgumentException(Text.quote(path) + " does not name a file");
		}
		Path file = this.root.resolve(relative);
		Path folder = existingFolderOf(file);
		boolean link = followLast && FileTrees.is(file, BasicFileAttributes::isSymbolicLink);
		try {
			if (link) {
				requireInside(path, file.toRealPath());
			}
			return requireInside(path, realPathOf(folder).resolve(folder.relativize(file)));
		}
		catch (NoSuchFileException ex) {
			if (link || FileTrees.is(folder, BasicFileAttributes::isSymbolicLink) || folder.equals(this.root)) {
				throw new IllegalArgumentException(Text.quote(path) + " goes through a link that leads nowhere", ex);
			}
			return nameOf(path, followLast); // someone's delete took the folder with it
		}
	}

	private Path realPathOf(Path folder) throws IOException {
		Path real = (this.found != null) ? this.found.get(folder) : null;
		real = (real != null) ? real : folder.toRealPath();
		if (this.found != null) {
			this.found.put(folder, real);
		}
		return real;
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

	Path existingFolderOf(Path file) throws IOException {
		Path folder = Objects.requireNonNull(file.getParent());
		boolean known = folder.equals(this.root) || (this.found != null && this.found.containsKey(folder));
		return (known || FileTrees.exists(folder)) ? folder : existingFolderOf(folder);
	}

}
