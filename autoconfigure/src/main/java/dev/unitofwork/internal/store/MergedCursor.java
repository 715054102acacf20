package dev.unitofwork.internal.store;

import java.io.IOException;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;

import org.jspecify.annotations.Nullable;

/**
 * Lays a unit's changes over the committed files, both in the order of their names.
 *
 * @param <C> the store's kind of content
 */
final class MergedCursor<C> implements AbstractStore.Cursor<C> {

	private final AbstractStore.Cursor<C> committed;

	private final NavigableMap<String, Optional<C>> changes;

	private Map.@Nullable Entry<String, C> ahead;

	MergedCursor(AbstractStore.Cursor<C> committed, NavigableMap<String, Optional<C>> changes) {
		this.committed = committed;
		this.changes = changes;
	}

	@Override
	public Map.@Nullable Entry<String, C> next() throws IOException {
		while (true) {
			Map.Entry<String, C> file = (this.ahead != null) ? this.ahead : this.committed.next();
			int order = this.changes.isEmpty() ? -1
					: (file == null) ? 1 : StorePaths.ORDER.compare(file.getKey(), this.changes.firstKey());
			this.ahead = (order > 0) ? file : null;
			if (order < 0) {
				return file;
			}
			Map.Entry<String, Optional<C>> change = this.changes.pollFirstEntry();
			if (change.getValue().isPresent()) {
				return Map.entry(change.getKey(), change.getValue().get());
			}
		}
	}

}
