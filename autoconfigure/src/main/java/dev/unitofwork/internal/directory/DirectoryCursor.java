package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.function.Consumer;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.store.AbstractStore;
import dev.unitofwork.internal.store.StorePaths;
import org.jspecify.annotations.Nullable;

/**
 * Walks a directory in the order of its files' names. It reads one folder at a time, and
 * follows no link to a folder.
 */
final class DirectoryCursor implements AbstractStore.Cursor<DiskContent> {

	/** What is yet to come. Paths differ even where their names cannot be decoded. */
	private final NavigableSet<Waiting> waiting = new TreeSet<>(
			Comparator.comparing(Waiting::name, StorePaths.ORDER).thenComparing(Waiting::path));

	private final TargetPaths targets;

	private final String start;

	private final Consumer<Path> skipped;

	/**
	 * Starts a walk.
	 * @param skipped is told of each unreadable folder that the store cannot have written
	 */
	DirectoryCursor(TargetPaths targets, String prefix, Consumer<Path> skipped) {
		this.targets = targets;
		this.start = prefix;
		this.skipped = skipped;
		this.waiting.add(new Waiting(prefix, targets.root().resolve(prefix)));
	}

	@Override
	public Map.@Nullable Entry<String, DiskContent> next() throws IOException {
		for (Waiting first = this.waiting.pollFirst(); first != null; first = this.waiting.pollFirst()) {
			if (first.name.isEmpty() || first.name.endsWith("/")) {
				enter(first.name, first.path);
			}
			else if (isInside(first.name, first.path)) {
				Optional<DiskContent> content = DiskContent.committed(this.targets.root(), first.path);
				if (content.isPresent()) {
					return Map.entry(first.name, content.get());
				}
			}
		}
		return null;
	}

	private void enter(String prefix, Path folder) throws IOException {
		try {
			for (Path child : childrenOf(folder)) {
				String name = prefix + child.getFileName();
				if (!name.equalsIgnoreCase(TargetPaths.WORK)) {
					this.waiting.add(new Waiting(FileTrees.isFolder(child) ? name + "/" : name, child));
				}
			}
		}
		catch (AccessDeniedException ex) {
			if (prefix.equals(this.start) || !isForeign(folder)) {
				throw ex;
			}
			this.skipped.accept(folder);
		}
	}

	/** All instances run as one user, who owns the work folder. */
	private boolean isForeign(Path folder) throws IOException {
		Path work = this.targets.root().resolve(TargetPaths.WORK);
		return folder.endsWith("lost+found")
				|| !Files.getOwner(folder).equals(Files.getOwner(FileTrees.exists(work) ? work : this.targets.root()));
	}

	static List<Path> childrenOf(Path folder) throws IOException {
		try {
			return FileTrees.isFolder(folder) ? FileTrees.list(folder) : List.of();
		}
		catch (NotDirectoryException ex) {
			return List.of(); // it has just made way for a file
		}
	}

	private boolean isInside(String name, Path file) throws IOException {
		try {
			return !Files.isSymbolicLink(file) || !this.targets.nameOf(name).isEmpty();
		}
		catch (IllegalArgumentException | FileSystemException ex) {
			// A link that leads out, in a circle, or nowhere that can be reached.
			return false;
		}
	}

	/** A folder's name ends in a slash, which gives the folder its place in the order. */
	private record Waiting(String name, Path path) {
	}

}
