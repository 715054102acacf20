package dev.unitofwork.internal.store;

import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;

import dev.unitofwork.Outcome;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;

/**
 * What one unit has changed in one store, and what it relies on. A rollback to a
 * savepoint takes both back. An empty value stands for no file.
 *
 * @param <C> the store's kind of content
 */
public final class UnitChanges<C extends StoredContent> {

	private final NavigableMap<String, Optional<C>> changed = new TreeMap<>(StorePaths.ORDER);

	/** What was committed at the paths that the unit created, or moved a file from. */
	private final Map<String, Optional<C>> expected = new HashMap<>();

	private final DefaultUnit unit;

	private boolean sealed;

	public UnitChanges(DefaultUnit unit) {
		this.unit = unit;
	}

	/** Returns the change to a path, for as long as only this unit sees it. */
	@SuppressWarnings("NullableOptional")
	synchronized @Nullable Optional<C> of(String path) {
		return this.changed.get(path);
	}

	public synchronized NavigableMap<String, Optional<C>> below(String prefix) {
		return new TreeMap<>(StorePaths.below(this.changed, prefix));
	}

	/**
	 * Makes changes as one step.
	 * @param seen what the unit saw at some of those paths, and relies on
	 */
	synchronized void apply(Map<String, Optional<C>> changes, Map<String, Optional<C>> seen) {
		requireOpen();
		Map<String, @Nullable Optional<C>> before = new HashMap<>();
		// A file that this replaces is kept for a rollback to a savepoint.
		this.unit.onRollback(() -> restore(before));
		changes.forEach((path, content) -> before.put(path, this.changed.put(path, content)));
		seen.forEach((path, content) -> {
			if (before.get(path) == null) {
				this.expected.put(path, content);
			}
		});
	}

	private synchronized void restore(Map<String, @Nullable Optional<C>> before) {
		if (!this.sealed && this.unit.decision() != Outcome.Status.UNKNOWN) {
			before.forEach((path, content) -> {
				if (content != null) {
					this.changed.put(path, content);
				}
				else {
					this.changed.remove(path);
					this.expected.remove(path);
				}
			});
		}
	}

	public synchronized void requireOpen() {
		if (this.sealed) {
			throw StoreParticipant.tooLate(this.unit);
		}
	}

	/** Refuses further changes, and returns all. */
	public synchronized NavigableMap<String, Optional<C>> seal() {
		this.sealed = true;
		return below("");
	}

	/** Has the unit see the store as everyone does, and returns what it had changed. */
	public synchronized NavigableMap<String, Optional<C>> clear() {
		NavigableMap<String, Optional<C>> all = seal();
		this.changed.clear();
		return all;
	}

	public synchronized boolean reliesOn(String path) {
		return this.expected.containsKey(path);
	}

	/** Checks what is committed at a path, which no one else can change any more. */
	public synchronized void verify(String path, Optional<C> committed) throws FileSystemException {
		Optional<C> seen = this.expected.getOrDefault(path, committed);
		if (!seen.equals(committed)) {
			throw seen.isEmpty()
					? new FileAlreadyExistsException(Text.oneLine(path), null, "another unit has created it")
					: new FileSystemException(Text.oneLine(path), null,
							"another unit has changed it since it was moved");
		}
	}

}
