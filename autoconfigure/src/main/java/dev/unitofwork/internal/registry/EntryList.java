package dev.unitofwork.internal.registry;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a registry, oldest to newest, with constant-time removal and look-up.
 * The monitor of its guard covers the list and its entries. No user code runs under it.
 */
final class EntryList {

	/** Up to this size, a walk finds a registered object faster than an index would. */
	private static final int SMALL = 8;

	private static final int CHUNK = 1024;

	final Object guard;

	private @Nullable Entry<?> newest;

	private int size;

	private int positions;

	/** What only some registries need, kept apart so that the others stay small. */
	private @Nullable Indexes indexes;

	EntryList(@Nullable Object guard) {
		this.guard = (guard != null) ? guard : this;
	}

	int size() {
		return this.size;
	}

	/** Wins the right to release the newest entry, of all or of a range. */
	@Nullable Entry<?> claimNewest(Registry.@Nullable Range range) {
		for (Entry<?> entry = this.newest; entry != null; entry = entry.older) {
			// By subtraction, as positions wrap around.
			if (range != null && entry.position - range.from() < 0) {
				if (entry instanceof LazyEntry) {
					continue; // it jumped the queue when it was read
				}
				return null;
			}
			if ((range == null || entry.position - range.until() < 0) && !entry.isBoundElsewhere() && entry.claim()) {
				return entry;
			}
		}
		return null;
	}

	boolean holdsForAnotherThread() {
		synchronized (this.guard) {
			Entry<?> entry = this.newest;
			while (entry != null && !entry.isBoundElsewhere()) {
				entry = entry.older;
			}
			return entry != null;
		}
	}

	/** Returns the position that the next entry will get. */
	int position() {
		return this.positions;
	}

	void link(Entry<?> entry) {
		entry.position = this.positions++;
		append(entry);
		this.size++;
		if (this.indexes != null || entry.id != 0) {
			indexes().add(entry);
		}
	}

	void unlink(Entry<?> entry) {
		cut(entry);
		this.size--;
		if (this.indexes != null) {
			this.indexes.remove(entry);
		}
	}

	/** Takes an entry out for good, and lets go of all that it refers to. */
	void retire(Entry<?> entry, HandleState ending) {
		unlink(entry);
		entry.state = ending;
		entry.value = null;
		entry.resource = null;
	}

	void makeNewest(Entry<?> entry) {
		cut(entry);
		append(entry);
	}

	private void append(Entry<?> entry) {
		entry.older = this.newest;
		if (this.newest != null) {
			this.newest.newer = entry;
		}
		this.newest = entry;
	}

	private void cut(Entry<?> entry) {
		if (this.indexes != null && this.indexes.cursor == entry) {
			this.indexes.cursor = entry.older;
		}
		if (entry.older != null) {
			entry.older.newer = entry.newer;
		}
		if (entry.newer != null) {
			entry.newer.older = entry.older;
		}
		else {
			this.newest = entry.older;
		}
		entry.older = null;
		entry.newer = null;
	}

	long identify(Entry<?> entry, AtomicLong ids) {
		if (entry.id == 0) {
			entry.id = ids.incrementAndGet();
			if (entry.state.isOpen()) {
				indexes().byId.put(entry.id, entry);
			}
		}
		return entry.id;
	}

	@Nullable Entry<?> byId(long id) {
		return (this.indexes != null) ? this.indexes.byId.get(id) : null;
	}

	boolean isRegistered(Object closeable) {
		if (this.indexes != null || this.size > SMALL) {
			return indexes().registered.contains(closeable);
		}
		for (Entry<?> entry = this.newest; entry != null; entry = entry.older) {
			if (entry.value == closeable && entry.resource == null) {
				return true;
			}
		}
		return false;
	}

	@SuppressWarnings("unchecked")
	<T extends @Nullable Object> SharedValue<T> sharedValueOf(Resource<T> resource) {
		synchronized (this.guard) {
			return (SharedValue<T>) indexes().shared.computeIfAbsent(resource, (key) -> new SharedValue<>());
		}
	}

	/**
	 * Visits the entries, newest first, holding the monitor for a chunk at a time and
	 * never during a visit. There is one cursor, so readers must take turns.
	 */
	void forEach(Consumer<Entry<?>> visitor) {
		List<Entry<?>> chunk = new ArrayList<>();
		boolean more = nextChunk(true, chunk);
		chunk.forEach(visitor);
		while (more) {
			chunk.clear();
			more = nextChunk(false, chunk);
			chunk.forEach(visitor);
		}
	}

	private boolean nextChunk(boolean first, List<Entry<?>> chunk) {
		synchronized (this.guard) {
			Entry<?> entry = first ? this.newest : indexes().cursor;
			for (; entry != null && chunk.size() < CHUNK; entry = entry.older) {
				chunk.add(entry);
			}
			if (entry != null || !first) {
				indexes().cursor = entry;
			}
			return entry != null;
		}
	}

	private Indexes indexes() {
		if (this.indexes == null) {
			this.indexes = new Indexes();
			for (Entry<?> entry = this.newest; entry != null; entry = entry.older) {
				this.indexes.add(entry);
			}
		}
		return this.indexes;
	}

	private static final class Indexes {

		final Set<Object> registered = Collections.newSetFromMap(new IdentityHashMap<>(2));

		final Map<Long, Entry<?>> byId = new HashMap<>();

		final Map<Resource<?>, SharedValue<?>> shared = new HashMap<>();

		@Nullable Entry<?> cursor;

		void add(Entry<?> entry) {
			if (entry.resource == null && entry.value != null) {
				this.registered.add(entry.value);
			}
			if (entry.id != 0) {
				this.byId.put(entry.id, entry);
			}
		}

		void remove(Entry<?> entry) {
			if (entry.resource == null && entry.value != null) {
				this.registered.remove(entry.value);
			}
			if (entry.id != 0) {
				this.byId.remove(entry.id);
			}
		}

	}

}
