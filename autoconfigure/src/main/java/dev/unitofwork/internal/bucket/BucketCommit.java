package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.file.Content;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.store.StoreCommit;
import dev.unitofwork.internal.store.UnitChanges;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * What one unit changes in one bucket. Once its transaction has the rows, nothing is left
 * to publish.
 */
final class BucketCommit implements StoreCommit<BucketObject> {

	private static final Log logger = LogFactory.getLog(BucketCommit.class);

	private final AtomicBoolean ended = new AtomicBoolean();

	private final UnitChanges<BucketObject> changes;

	private final UnitUploads uploads;

	private final Bucket bucket;

	private volatile boolean mapped;

	BucketCommit(DefaultUnit unit, Bucket bucket) {
		bucket.cleaner().transaction();
		this.bucket = bucket;
		this.changes = new UnitChanges<>(unit);
		this.uploads = new UnitUploads(unit, bucket.files().objects(), bucket.cleaner(), bucket.executor(),
				bucket.clock());
	}

	@Override
	public UnitChanges<BucketObject> changes() {
		return this.changes;
	}

	@Override
	public BucketObject stage(String path, Content content) throws IOException {
		return this.uploads.upload(path, content);
	}

	@Override
	public void prepare() throws IOException {
		NavigableMap<String, Optional<BucketObject>> all = this.changes.seal();
		this.uploads.await();
		Sql transaction = this.bucket.cleaner().transaction();
		Set<String> replaced = new HashSet<>();
		for (Map.Entry<String, Optional<BucketObject>> change : all.entrySet()) {
			Optional<BucketObject> before = transaction
				.translating((sql) -> this.bucket.files().change(sql, change.getKey(), change.getValue()));
			this.changes.verify(change.getKey(), before);
			before.ifPresent((object) -> replaced.add(object.key()));
		}
		Set<String> unused = new HashSet<>(this.uploads.keys);
		all.values().stream().flatMap(Optional::stream).forEach((object) -> {
			replaced.remove(object.key());
			unused.remove(object.key());
		});
		this.bucket.cleaner().afterCommit(replaced, unused, this.uploads.large);
		this.mapped = true;
	}

	@Override
	public void publish() {
		end(null);
	}

	@Override
	public void discard() {
		end(Duration.ZERO);
	}

	/** DDL may have committed the markers of a unit that never got as far as its rows. */
	@Override
	public void unknown() {
		end(this.mapped ? null : this.bucket.settings().keepDiscarded());
	}

	@SuppressWarnings("FutureReturnValueIgnored") // the undos cover what fails here
	private void end(@Nullable Duration sweepAfter) {
		this.changes.clear();
		if (!this.ended.getAndSet(true) && sweepAfter != null && !this.uploads.guarded.isEmpty()) {
			// On another thread, as this one may hold the pool's last connection.
			this.uploads.ended()
				.thenRunAsync(() -> Failures.attempt(
						() -> this.bucket.cleaner().sweep(this.uploads.guarded, sweepAfter),
						(failure) -> logger.debug("Could not have " + this.uploads.guarded + " swept", failure)),
						this.bucket.executor());
		}
	}

}
