package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.FolderSyncs;

/**
 * The records of one directory, which all its processes share. They are in one folder, so
 * the sync of a new claim also makes the removal of the one before it durable.
 */
public final class Journal {

	private static final String PREPARED = ".prepared";

	private static final String COMMITTED = ".committed";

	private final FolderSyncs syncs = new FolderSyncs();

	private final Path work;

	private final Path folder;

	private final FirstRelease firstRelease;

	/** A record never changes, and a large one is slow to read for each claim. */
	private final Map<String, JournalRecord> known = new ConcurrentHashMap<>();

	public Journal(Path work, FirstRelease firstRelease) {
		this.work = work;
		this.folder = work.resolve("journal");
		this.firstRelease = firstRelease;
	}

	public static String processOf(String id) {
		return id.substring(0, Math.max(0, id.indexOf('_')));
	}

	/** Makes the folder, which a cleaner may take whenever it is empty. */
	public void create() throws IOException {
		if (!FileTrees.exists(this.folder) && FileTrees.createFolder(this.folder)) {
			FileTrees.sync(this.work);
		}
	}

	/**
	 * Moves a draft into the journal, and back again if another record has one of its
	 * paths. Of two that overlap, at least the later sees the other. So this needs no
	 * lock, which a paused process would keep.
	 * @return what is in the way, if anything
	 */
	public Optional<Conflict> claim(String id, JournalRecord record, Path draft) throws IOException {
		Path file = fileOf(id, false);
		try {
			FileTrees.rename(draft, file);
		}
		catch (NoSuchFileException ex) {
			FileTrees.renameCreatingFolders(draft, file);
			FileTrees.sync(this.work);
		}
		this.known.put(id, record);
		Set<String> others = new HashSet<>();
		this.firstRelease.excluded(() -> others.addAll(ids()));
		others.remove(id);
		Optional<Conflict> conflict = find(record::overlap, others);
		if (conflict.isPresent()) {
			FileTrees.rename(file, draft);
		}
		return conflict;
	}

	/** Returns a record for which a test finds a path, among the wanted ones. */
	public Optional<Conflict> glance(Function<JournalRecord, Optional<String>> test, Predicate<String> wanted)
			throws IOException {
		Set<String> ids = list(1);
		ids.removeIf(wanted.negate());
		return find(test, ids);
	}

	private Optional<Conflict> find(Function<JournalRecord, Optional<String>> test, Set<String> ids)
			throws IOException {
		for (String id : ids) {
			Optional<String> path = readIfPossible(id).flatMap(test);
			if (path.isPresent()) {
				return Optional.of(new Conflict(id, path.get()));
			}
		}
		return Optional.empty();
	}

	private Optional<JournalRecord> readIfPossible(String id) throws IOException {
		try {
			JournalRecord record = this.known.get(id);
			record = (record != null) ? record : read(id);
			this.known.put(id, record);
			return Optional.of(record);
		}
		catch (JournalRecord.Unreadable ex) {
			return Optional.of(ex.legible);
		}
		catch (NoSuchFileException ex) {
			return Optional.empty();
		}
	}

	public JournalRecord read(String id) throws IOException {
		try {
			return JournalRecord.parse(Files.readAllBytes(fileOf(id, false)));
		}
		catch (NoSuchFileException ex) {
			return JournalRecord.parse(Files.readAllBytes(fileOf(id, true)));
		}
	}

	/**
	 * Returns all records. A listing may miss one that is being marked as committed, but
	 * that happens only once.
	 */
	public Set<String> ids() throws IOException {
		return list(2);
	}

	private Set<String> list(int passes) throws IOException {
		// Taken first, as a listing need not show a record that is claimed meanwhile.
		List<String> earlier = List.copyOf(this.known.keySet());
		Set<String> ids = new HashSet<>();
		for (int pass = 0; pass < passes; pass++) {
			for (String name : FileTrees.names(this.folder)) {
				if (name.endsWith(PREPARED) || name.endsWith(COMMITTED)) {
					ids.add(name.substring(0, name.lastIndexOf('.')));
				}
			}
		}
		earlier.stream().filter((id) -> !ids.contains(id)).forEach(this.known::remove);
		return ids;
	}

	public boolean has(String id) throws IOException {
		return FileTrees.exists(fileOf(id, false)) || isMarkedCommitted(id);
	}

	public Path fileOf(String id, boolean marked) {
		return this.folder.resolve(id + (marked ? COMMITTED : PREPARED));
	}

	public void sync(String id) throws IOException {
		FileTrees.sync(fileOf(id, false));
		this.syncs.sync(this.folder);
	}

	public void requirePresent(String id) throws IOException {
		if (!FileTrees.exists(fileOf(id, false))) {
			throw new NoSuchFileException(fileOf(id, false).toString(), null, "it was deleted by someone else");
		}
	}

	/** Makes a record its own decision. */
	public void markCommitted(String id) throws IOException {
		this.firstRelease.excluded(() -> FileTrees.rename(fileOf(id, false), fileOf(id, true)));
		FileTrees.sync(this.folder);
	}

	public boolean isMarkedCommitted(String id) throws IOException {
		return FileTrees.exists(fileOf(id, true));
	}

	public void remove(String id) throws IOException {
		if (!Files.deleteIfExists(fileOf(id, false))) {
			Files.deleteIfExists(fileOf(id, true));
		}
		this.known.remove(id);
	}

	/** Makes removals durable. */
	public void sync() throws IOException {
		FileTrees.syncIfFolder(this.folder);
	}

	/** A record that holds a wanted path. */
	public record Conflict(String id, String path) {
	}

}
