package dev.unitofwork.internal.actuate;

import java.util.function.ToDoubleFunction;

import dev.unitofwork.internal.core.Leaks;
import dev.unitofwork.internal.core.Lifetime;
import dev.unitofwork.internal.core.Reports;
import dev.unitofwork.internal.core.Tracker;
import dev.unitofwork.internal.core.UnsettledCommit;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;

/**
 * A fixed set of meters: no tag comes from a name, a path or an id.
 */
public final class HandleMetrics implements MeterBinder {

	private final Tracker tracker;

	private final UnsettledCommit.Source commits;

	public HandleMetrics(Tracker tracker, UnsettledCommit.Source commits) {
		this.tracker = tracker;
		this.commits = commits;
	}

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
		leaks("overdue", Leaks::overdue).register(registry);
		leaks("dropped", Leaks::dropped).register(registry);
		FunctionCounter.builder("unitofwork.release.failures", this.tracker.reports(), Reports::releaseFailures)
			.description("Releases that threw")
			.register(registry);
		FunctionCounter
			.builder("unitofwork.after.commit.failures", this.tracker.reports(), Reports::afterCommitFailures)
			.description("Units that committed, and then had a step fail")
			.register(registry);
		FunctionCounter.builder("unitofwork.unreported.failures", this.tracker.reports(), Reports::unreportedFailures)
			.description("Failures that were logged because no caller could be told")
			.register(registry);
	}

	private FunctionCounter.Builder<Leaks> leaks(String kind, ToDoubleFunction<Leaks> count) {
		return FunctionCounter.builder("unitofwork.leaks", this.tracker.leaks(), count)
			.description("Handles that became overdue, and registries that were dropped unclosed")
			.tag("kind", kind);
	}

	private long count(Lifetime lifetime) {
		long[] count = new long[1];
		this.tracker.forEach(lifetime::equals, (handle) -> count[0]++);
		return count[0];
	}

}
