package dev.unitofwork.internal.store;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Semaphore;

import dev.unitofwork.Units;
import dev.unitofwork.file.Content;
import dev.unitofwork.internal.unit.DefaultUnit;

/**
 * A store on the heap, for tests. One unit commits at a time.
 */
public final class MemoryStore extends AbstractStore<MemoryStore.Bytes> {

	private final NavigableMap<String, Bytes> files = new ConcurrentSkipListMap<>(StorePaths.ORDER);

	private final Semaphore committing = new Semaphore(1);

	public MemoryStore(Units units) {
		super(new StoreUnits(units), "memory");
	}

	@Override
	protected StoreCommit<Bytes> begin(DefaultUnit unit) {
		return new Commit(unit);
	}

	@Override
	protected Optional<Bytes> committed(String name) {
		return Optional.ofNullable(this.files.get(name));
	}

	@Override
	protected Cursor<Bytes> committedBelow(String prefix) {
		return new TreeMap<>(StorePaths.below(this.files, prefix))::pollFirstEntry;
	}

	/** Equal only to itself. */
	static final class Bytes implements StoredContent {

		private final Instant modified = Instant.now();

		private final byte[] content;

		Bytes(byte[] content) {
			this.content = content;
		}

		@Override
		public long size() {
			return this.content.length;
		}

		@Override
		public Instant modified() {
			return this.modified;
		}

		@Override
		public InputStream open(String path) {
			return new ByteArrayInputStream(this.content);
		}

	}

	private final class Commit implements StoreCommit<Bytes> {

		private final UnitChanges<Bytes> changes;

		private boolean prepared;

		Commit(DefaultUnit unit) {
			this.changes = new UnitChanges<>(unit);
		}

		@Override
		public UnitChanges<Bytes> changes() {
			return this.changes;
		}

		@Override
		public Bytes stage(String path, Content content) throws IOException {
			ByteArrayOutputStream out = new ByteArrayOutputStream();
			ContentOutput.write(content, out);
			return new Bytes(out.toByteArray());
		}

		@Override
		public void prepare() throws IOException {
			MemoryStore.this.committing.acquireUninterruptibly();
			this.prepared = true;
			for (String path : this.changes.seal().keySet()) {
				this.changes.verify(path, committed(path));
			}
		}

		@Override
		public void publish() {
			this.changes.seal()
				.forEach((path, content) -> MemoryStore.this.files.compute(path, (key, old) -> content.orElse(null)));
			discard();
		}

		@Override
		public void discard() {
			this.changes.clear();
			if (this.prepared) {
				this.prepared = false;
				MemoryStore.this.committing.release();
			}
		}

		@Override
		public void unknown() {
			discard();
		}

	}

}
