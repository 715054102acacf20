package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;

import dev.unitofwork.Unit;
import dev.unitofwork.Units;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.durable.DefaultDurableActions;
import dev.unitofwork.internal.durable.DefinedAction;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.support.Text;

import org.springframework.util.backoff.ExponentialBackOff;

/**
 * Deletes what no row names, through one durable action for each store.
 */
final class BucketCleaner {

	/** Well within a payload's 64 KB. */
	private static final int KEYS_PER_ACTION = 500;

	private static final Duration HOUR = Duration.ofHours(1);

	private final FileTable files;

	final StoreOwnership ownership;

	private final BucketSettings settings;

	private final Units units;

	private final DefinedAction<String> action;

	BucketCleaner(FileTable files, StoreOwnership ownership, BucketSettings settings, Units units,
			ActionRuntime runtime) {
		this.units = units;
		this.files = files;
		this.ownership = ownership;
		this.settings = settings;
		ExponentialBackOff forEver = new ExponentialBackOff(Duration.ofSeconds(1).toMillis(), 2);
		forEver.setMaxInterval(HOUR.toMillis());
		this.action = new DefaultDurableActions(units, runtime).define("unitofwork-s3-" + files.store(), String.class,
				forEver, this::run);
	}

	/** Whether it would find what another client writes. */
	boolean reaches(ObjectClient objects) throws IOException {
		if (objects.equals(this.files.objects())) {
			return true;
		}
		String key = "probe-" + UUID.randomUUID();
		objects.put(key, "text/plain", new byte[1], 1);
		try {
			return !this.files.objects().keys(key).isEmpty();
		}
		finally {
			objects.delete(key);
		}
	}

	/** Returns the current unit's transaction, or refuses one that could not clean up. */
	Sql transaction() {
		return this.action.transaction();
	}

	/** Guards what the current unit is about to upload to a folder. */
	void arm(String start) {
		this.action.onRollback("abandon " + start);
	}

	/**
	 * Guards one multipart upload, if that is begun where its unit is the current one.
	 */
	void armAbortIfIn(Unit unit, String key) {
		if (this.units.find().filter(unit::equals).isPresent()) {
			this.action.onRollback("abort " + key);
		}
	}

	/** Plans what follows the current unit's commit. */
	void afterCommit(Collection<String> replaced, Collection<String> unused, Collection<String> large) {
		payloads("delete", replaced)
			.forEach((payload) -> this.action.afterCommit(payload, this.settings.keepDiscarded()));
		payloads("sweep", unused).forEach(this.action::afterCommit);
		payloads("abort", large).forEach(this.action::afterCommit);
	}

	/** Sweeps for a unit that did not commit, whose undos may have come too early. */
	void sweep(Collection<String> starts, Duration delay) throws SQLException {
		for (String payload : payloads("sweep", starts)) {
			this.action.schedule(payload, delay);
		}
	}

	private static List<String> payloads(String verb, Collection<String> keys) {
		List<String> all = List.copyOf(keys);
		return IntStream.iterate(0, (from) -> from < all.size(), (from) -> from + KEYS_PER_ACTION)
			.mapToObj((from) -> verb + " "
					+ String.join(" ", all.subList(from, Math.min(all.size(), from + KEYS_PER_ACTION))))
			.toList();
	}

	private void run(String payload) throws IOException, SQLException {
		String verb = payload.substring(0, payload.indexOf(' '));
		List<String> keys = List.of(payload.substring(verb.length() + 1).split(" "));
		if (verb.equals("abandon")) {
			sweep(keys, this.settings.keepDiscarded());
			return;
		}
		this.ownership.requireOwner();
		ObjectClient objects = this.files.objects();
		for (String key : keys) {
			switch (verb) {
				case "delete" -> deleteUnlessNamed(key);
				case "abort" -> objects.abortUploads(key);
				case "sweep", "resweep" -> {
					objects.abortUploads(key);
					for (String found : objects.keys(key)) {
						deleteUnlessNamed(found);
					}
				}
				default -> throw new IllegalStateException("A later release is needed for " + Text.quote(verb));
			}
		}
		if (verb.equals("sweep")) {
			Duration within = Collections.min(List.of(this.settings.keepDiscarded(), HOUR));
			this.action.schedule("re" + payload, Collections.max(List.of(within, this.settings.grace())));
		}
	}

	private void deleteUnlessNamed(String key) throws IOException, SQLException {
		if (!this.files.names(key)) {
			this.files.objects().delete(key);
		}
	}

}
