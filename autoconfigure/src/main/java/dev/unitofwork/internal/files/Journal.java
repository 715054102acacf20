package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * The records of one directory, which all its processes share. They are in one folder, so
 * the sync of a new claim also makes the removal of the one before it durable.
 */
final class Journal {

	private static final String PREPARED = ".prepared";

	private static final String COMMITTED = ".committed";

	private final Path work;

	private final Path folder;

	/** A record never changes, and a large one is slow to read for each claim. */
	private final Map<String, JournalRecord> known = new ConcurrentHashMap<>();

	Journal(Path work) throws IOException {
		this.work = work;
		this.folder = Files.createDirectories(work.resolve("journal"));
	}

	static String processOf(String id) {
		return id.substring(0, Math.max(0, id.indexOf('_')));
	}

	/**
	 * Moves a draft into the journal, unless another record has one of its paths.
	 * @return what is in the way, if anything
	 */
	Optional<Conflict> claim(String id, JournalRecord record, Path draft) throws IOException {
		return ProcessFolder.exclusively(this.work, () -> {
			Optional<Conflict> conflict = find(record::overlap, Set.of());
			if (conflict.isEmpty()) {
				Files.move(draft, this.folder.resolve(id + PREPARED), StandardCopyOption.ATOMIC_MOVE);
				this.known.put(id, record);
			}
			return conflict;
		});
	}

	/** Returns a record for which a test finds a path, apart from the ignored ones. */
	Optional<Conflict> find(Function<JournalRecord, Optional<String>> test, Set<String> ignored) throws IOException {
		Set<String> ids = ids();
		this.known.keySet().retainAll(ids);
		for (String id : ids) {
			Optional<String> path = ignored.contains(id) ? Optional.empty() : readIfPossible(id).flatMap(test);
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

	JournalRecord read(String id) throws IOException {
		try {
			return JournalRecord.parse(Files.readAllBytes(this.folder.resolve(id + PREPARED)));
		}
		catch (NoSuchFileException ex) {
			return JournalRecord.parse(Files.readAllBytes(this.folder.resolve(id + COMMITTED)));
		}
	}

	/**
	 * Lists the records. Under the lock none is missed, as none is being renamed then.
	 */
	Set<String> ids() throws IOException {
		return Trees.list(this.folder)
			.stream()
			.map((file) -> file.getFileName().toString())
			.filter((name) -> name.endsWith(PREPARED) || name.endsWith(COMMITTED))
			.map((name) -> name.substring(0, name.lastIndexOf('.')))
			.collect(Collectors.toSet());
	}

	void sync(String id) throws IOException {
		Trees.sync(this.folder.resolve(id + PREPARED));
		Trees.sync(this.folder);
	}

	/** Makes a record its own decision. */
	void markCommitted(String id) throws IOException {
		ProcessFolder.exclusively(this.work, () -> Files.move(this.folder.resolve(id + PREPARED),
				this.folder.resolve(id + COMMITTED), StandardCopyOption.ATOMIC_MOVE));
		Trees.sync(this.folder);
	}

	boolean isMarkedCommitted(String id) {
		return Files.exists(this.folder.resolve(id + COMMITTED));
	}

	void remove(String id) throws IOException {
		if (!Files.deleteIfExists(this.folder.resolve(id + PREPARED))) {
			Files.deleteIfExists(this.folder.resolve(id + COMMITTED));
		}
		this.known.remove(id);
	}

	/** Makes removals durable. */
	void sync() throws IOException {
		Trees.sync(this.folder);
	}

	record Conflict(String id, String path) {
	}

}
