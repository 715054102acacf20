package dev.unitofwork.internal.actuate;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.support.Text;

/**
 * Sums up any number of handles in bounded memory.
 */
final class HandleSurvey implements Consumer<OpenHandle> {

	/** Past this many, the smallest are forgotten, and counts are lower bounds. */
	private static final int MAX_GROUPS = 30_000;

	private final HandleQuery query;

	private final Map<Key, Tally> groups = new HashMap<>();

	private final List<Arrival> oldest = new ArrayList<>();

	/** A handle that is younger than this cannot make the list. */
	private long cutoff;

	private long open;

	private boolean forgot;

	HandleSurvey(HandleQuery query) {
		this.query = query;
	}

	@Override
	public void accept(OpenHandle handle) {
		if (!this.query.matches(handle)) {
			return;
		}
		this.open++;
		if (this.groups.size() >= MAX_GROUPS) {
			forgetGroupsUpTo(1);
		}
		Tally tally = this.groups.computeIfAbsent(
				new Key(handle.name(), handle.owner().lifetime(), handle.owner().name()), (key) -> new Tally());
		tally.count++;
		tally.oldest = Math.max(tally.oldest, handle.ageNanos());
		if (handle.ageNanos() >= this.cutoff) {
			this.oldest.add(new Arrival(handle, this.open));
			if (this.oldest.size() > 2 * this.query.limit() + 1024) {
				keepOldest();
			}
		}
	}

	private void forgetGroupsUpTo(long count) {
		this.forgot = true;
		this.groups.values().removeIf((tally) -> tally.count <= count);
		if (this.groups.size() > MAX_GROUPS / 2) {
			forgetGroupsUpTo(count * 2);
		}
	}

	private void keepOldest() {
		// Of two that are the same age, the later arrival was opened first.
		this.oldest.sort(Comparator.comparingLong((Arrival arrival) -> arrival.handle().ageNanos())
			.thenComparingLong(Arrival::number)
			.reversed());
		if (this.oldest.size() > this.query.limit()) {
			this.cutoff = this.oldest.get(this.query.limit()).handle().ageNanos();
			this.oldest.subList(this.query.limit(), this.oldest.size()).clear();
		}
	}

	HandlesReport report(Instant now, List<UnsettledCommit> unsettled) {
		keepOldest();
		Comparator<HandlesReport.Group> byAge = Comparator.comparingLong(HandlesReport.Group::oldestAgeMillis);
		List<HandlesReport.Group> largest = this.groups.entrySet()
			.stream()
			.map((group) -> group.getKey().with(group.getValue()))
			.sorted(Comparator.comparingLong(HandlesReport.Group::count).thenComparing(byAge).reversed())
			.limit(this.query.limit())
			.sorted(byAge.reversed())
			.toList();
		return new HandlesReport(this.open, this.forgot || Math.max(this.open, unsettled.size()) > this.query.limit(),
				largest, this.oldest.stream().map((arrival) -> HandlesReport.Item.of(arrival.handle(), now)).toList(),
				unsettled.stream().limit(this.query.limit()).toList());
	}

	private record Arrival(OpenHandle handle, long number) {
	}

	private record Key(String name, Lifetime lifetime, String owner) {

		HandlesReport.Group with(Tally tally) {
			return new HandlesReport.Group(Text.shorten(this.name), this.lifetime.label(), Text.shorten(this.owner),
					tally.count, TimeUnit.NANOSECONDS.toMillis(tally.oldest));
		}

	}

	private static final class Tally {

		long count;

		long oldest;

	}

}
