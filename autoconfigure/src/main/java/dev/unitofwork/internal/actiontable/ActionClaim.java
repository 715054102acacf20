package dev.unitofwork.internal.actiontable;

import java.time.Instant;

/**
 * A worker's hold on one row.
 *
 * @param id the action's id
 * @param version what the row has for as long as no one else has taken it over
 * @param kind what it waits for
 * @param failures how many attempts have failed or were cut short
 * @param since when it was picked
 */
public record ActionClaim(String id, long version, ActionKind kind, int failures, Instant since) {

	public ActionClaim as(ActionKind other) {
		return new ActionClaim(this.id, this.version, other, this.failures, this.since);
	}

}
