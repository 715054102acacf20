package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.support.Text;

/**
 * The committed files of a directory: which paths are allowed, and where they lead.
 *
 * @param root the directory's real path
 */
public record TargetPaths(Path root) {

	public static final String WORK = ".unitofwork";

	/** Returns a path's one name in the journal, with linked folders resolved. */
	public String nameOf(String path) throws IOException {
		RelativePaths.requireDecodable(this.root, path);
		return nameOf(path, true);
	}

	/** Returns what the names of a folder's files start with, which the root's do not. */
	public String prefixOf(String folder) throws IOException {
		RelativePaths.requireDecodable(this.root, folder);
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
			return requireInside(path, folder.toRealPath().resolve(folder.relativize(file)));
		}
		catch (NoSuchFileException ex) {
			if (link || FileTrees.is(folder, BasicFileAttributes::isSymbolicLink) || folder.equals(this.root)) {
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

	public Path existingFolderOf(Path file) throws IOException {
		Path folder = Objects.requireNonNull(file.getParent());
		return (folder.equals(this.root) || FileTrees.exists(folder)) ? folder : existingFolderOf(folder);
	}

}
