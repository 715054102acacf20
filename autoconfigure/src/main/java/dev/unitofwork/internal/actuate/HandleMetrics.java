package dev.unitofwork.internal.actuate;

import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.tracking.Tracker;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;

/**
 * A fixed set of meters: no tag comes from a name, a path or an id.
 *
 * @param tracker knows the handles and the counts
 * @param commits knows the unsettled commits
 */
public record HandleMetrics(Tracker tracker, UnsettledCommit.Source commits) implements MeterBinder {

	@Override
	public void bindTo(MeterRegistry registry) {
		for (Lifetime lifetime : Lifetime.values()) {
			Gauge.builder("unitofwork.handles.open", () -> count(lifetime))
				.description("Handles that are open")
				.tag("lifetime", lifetime.label())
				.register(registry);
		}
		Gauge.builder("unitofwork.commits.unsettled", () -> this.commits.unsettled().size())
			.description("Commits whose files have yet to agree with the database")
			.register(registry);
		String leaks = "Handles that became overdue, and registries that were dropped unclosed";
		bind(registry, "leaks", Tracker.Counter.OVERDUE_HANDLES, leaks, "kind", "overdue");
		bind(registry, "leaks", Tracker.Counter.DROPPED_REGISTRIES, leaks, "kind", "dropped");
		bind(registry, "release.failures", Tracker.Counter.RELEASE_FAILURES, "Releases that threw");
		bind(registry, "after.commit.failures", Tracker.Counter.AFTER_COMMIT_FAILURES,
				"Units that committed, and then had a step fail");
		bind(registry, "unreported.failures", Tracker.Counter.UNREPORTED_FAILURES,
				"Failures that were logged because no caller could be told");
	}

	private void bind(MeterRegistry registry, String name, Tracker.Counter counter, String description,
			String... tags) {
		FunctionCounter.builder("unitofwork." + name, this.tracker, (tracker) -> tracker.count(counter))
			.description(description)
			.tags(tags)
			.register(registry);
	}

	private long count(Lifetime lifetime) {
		long[] count = new long[1];
		this.tracker.forEach(lifetime::equals, (handle) -> count[0]++);
		return count[0];
	}

}
