package dev.unitofwork.internal.tracking;

import java.lang.System.Logger.Level;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.registry.Registry;
import org.jspecify.annotations.Nullable;

/**
 * Reports handles that are overdue or closed late, and registries that were dropped. It
 * closes nothing. A name is logged each time its count has doubled, and only so many
 * names are kept.
 */
final class LeakReporter {

	private static final int MAX_NAMES = 1000;

	private static final int NEW_NAMES_PER_SWEEP = 10;

	/** Counted in a sweep. Others are put together, as there may be a million. */
	private static final int NAMES_PER_SWEEP = 10_000;

	private static final String OTHERS = "(other names)";

	private final Map<String, Tally> tallies = new LinkedHashMap<>(16, 0.75f, true);

	private final OriginRecorder origins;

	private final System.Logger logger;

	private int newNames;

	LeakReporter(OriginRecorder origins, System.Logger logger) {
		this.origins = origins;
		this.logger = logger;
	}

	void closedLate(String name, String description, long ageNanos) {
		report(name, Kind.LATE, 1, null,
				() -> description + " was closed late, after " + TimeUnit.NANOSECONDS.toSeconds(ageNanos) + " s");
	}

	void dropped(Registry registry, @Nullable List<StackTraceElement> origin) {
		report(registry.name(), Kind.DROPPED, 1, origin, () -> "The registry " + registry.describe()
				+ " was dropped without being closed, with " + registry.size() + " handles");
	}

	private void report(String name, Kind kind, long count, @Nullable List<StackTraceElement> origin,
			Supplier<String> what) {
		String total = tally(name, kind, count, origin != null);
		if (total == null) {
			return;
		}
		String where = (kind == Kind.LATE) ? ""
				: (origin != null) ? ". It was opened at " + origin.get(0)
						: this.origins.isSuspect(name) ? ". The next one of this name will show where it was opened"
								: ". To see where it was opened, set unitofwork.leaks.origins=all";
		this.logger.log(Level.WARNING, what.get() + ". " + total + where);
	}

	/** Returns the total in words, if it is time to log it. */
	private synchronized @Nullable String tally(String name, Kind kind, long count, boolean hasOrigin) {
		boolean named = this.tallies.containsKey(name) || (kind != Kind.LATE && this.newNames++ < NEW_NAMES_PER_SWEEP);
		Tally tally = this.tallies.computeIfAbsent(named ? name : OTHERS, (key) -> new Tally());
		if (named) {
			this.origins.suspect(name);
		}
		if (this.tallies.size() > MAX_NAMES) {
			String eldest = this.tallies.keySet().iterator().next();
			this.tallies.remove(eldest);
			this.origins.forget(eldest);
		}
		long total = tally.counts[kind.ordinal()] + count;
		tally.counts[kind.ordinal()] = total;
		if (total < 2 * tally.logged[kind.ordinal()] && (tally.originLogged || !hasOrigin)) {
			return null;
		}
		tally.logged[kind.ordinal()] = total;
		tally.originLogged |= hasOrigin;
		return "That makes " + total + (named ? " of this name" : " under names that are not listed");
	}

	/** The handles that one sweep found overdue, by name. */
	final class Sweep {

		private final Map<String, Batch> batches = new HashMap<>();

		void add(OpenHandle handle) {
			boolean room = this.batches.size() < NAMES_PER_SWEEP || this.batches.containsKey(handle.name());
			this.batches.merge(room ? handle.name() : OTHERS, new Batch(handle, 1), Batch::plus);
		}

		void report() {
			synchronized (LeakReporter.this) {
				LeakReporter.this.newNames = 0;
			}
			this.batches.entrySet()
				.stream()
				.sorted(Comparator.comparingLong((batch) -> -batch.getValue().count()))
				.forEach((batch) -> report(batch.getKey(), batch.getValue().example(), batch.getValue().count()));
		}

		private void report(String name, OpenHandle example, long count) {
			LeakReporter.this.report(name, Kind.OVERDUE, count, example.origin(),
					() -> example.describe() + " (id " + example.id() + ") is overdue, after "
							+ TimeUnit.NANOSECONDS.toSeconds(example.ageNanos()) + " s");
		}

	}

	private enum Kind {

		OVERDUE, LATE, DROPPED

	}

	private static final class Tally {

		final long[] counts = new long[Kind.values().length];

		final long[] logged = new long[Kind.values().length];

		boolean originLogged;

	}

	private record Batch(OpenHandle example, long count) {

		Batch plus(Batch other) {
			return new Batch((this.example.origin() != null) ? this.example : other.example, this.count + other.count);
		}

	}

}
