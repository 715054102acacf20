package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;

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

	/** What is yet to come. A folder's name ends in a slash, which gives it its place. */
	private final NavigableMap<String, Path> waiting = new TreeMap<>(StorePaths.ORDER);

	private final TargetPaths targets;

	DirectoryCursor(TargetPaths targets, String prefix) {
		this.targets = targets;
		this.waiting.put(prefix, targets.root().resolve(prefix));
	}

	@Override
	public Map.@Nullable Entry<String, DiskContent> next() throws IOException {
		while (!this.waiting.isEmpty()) {
			Map.Entry<String, Path> first = this.waiting.pollFirstEntry();
			String name = first.getKey();
			if (name.isEmpty() || name.endsWith("/")) {
				enter(name, first.getValue());
			}
			else if (isInside(name, first.getValue())) {
				Optional<DiskContent> content = DiskContent.committed(this.targets.root(), first.getValue());
				if (content.isPresent()) {
					return Map.entry(name, content.get());
				}
			}
		}
		return null;
	}

	private void enter(String prefix, Path folder) throws IOException {
		for (Path child : childrenOf(folder)) {
			String name = prefix + child.getFileName();
			if (!name.equalsIgnoreCase(TargetPaths.WORK)) {
				this.waiting.put(FileTrees.isFolder(child) ? name + "/" : name, child);
			}
		}
	}

	private static List<Path> childrenOf(Path folder) throws IOException {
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
		catch (IllegalArgumentException ex) {
			return false; // a link that leads out, or nowhere
		}
	}

}
