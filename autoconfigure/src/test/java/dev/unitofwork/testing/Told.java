package dev.unitofwork.testing;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.Unit;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Records what a unit tells its callbacks, and sums it up as one outcome.
 */
public final class Told {

	public final List<String> events = new CopyOnWriteArrayList<>();

	public void watch(Unit unit) {
		unit.enlist(new Steps("", this.events::add));
		unit.afterCommit(() -> this.events.add("afterCommit"));
		unit.onRollback(() -> this.events.add("onRollback"));
		unit.open(
				Resource.withOutcome("watch", () -> "", (value, outcome) -> this.events.add(outcome.status().name())));
	}

	/** Checks that all callbacks agree on an outcome, and that each ran once. */
	public void assertWas(Outcome.Status status) {
		List<String> told = new ArrayList<>(this.events);
		switch (status) {
			case COMMITTED -> assertThat(told).containsExactly("prepare", "commit", "afterCommit", "COMMITTED");
			case UNKNOWN -> assertThat(told).containsExactly("prepare", "unknown", "UNKNOWN");
			default -> {
				told.remove("prepare");
				assertThat(told).containsExactly("onRollback", "rollback", "ROLLED_BACK");
			}
		}
	}

}
