package dev.unitofwork.internal.core;

import java.util.Objects;
import java.util.function.Consumer;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import org.jspecify.annotations.Nullable;

/**
 * Turns a unit's outcome and failures into the one exception that its caller gets.
 */
final class Result implements Consumer<Throwable> {

	private static final Outcome COMMITTED = new Outcome(Outcome.Status.COMMITTED, null);

	private final DefaultUnit unit;

	private @Nullable Outcome outcome;

	private @Nullable Throwable first;

	/** Stops a commit after {@code setRollbackOnly()}, and reaches no caller. */
	private @Nullable Throwable quietRefusal;

	private @Nullable Throwable afterCommit;

	private boolean counted;

	private int undoFrom = -1;

	Result(DefaultUnit unit) {
		this.unit = unit;
	}

	void bodyEnded(@Nullable Throwable thrown) {
		this.first = thrown;
	}

	RuntimeException quietRefusal() {
		RuntimeException refusal = new Doom("it was asked to", null, true).explain(this.unit.name());
		this.quietRefusal = refusal;
		return refusal;
	}

	/** Returns whether this is the first decision, and so the one that counts. */
	boolean decide(Outcome.Status reported, @Nullable Throwable cause) {
		if (this.outcome != null) {
			return false;
		}
		Throwable failure = Failures.same(cause, this.quietRefusal) ? null : cause;
		Outcome.Status status = reported;
		PartialCommit partial = (status == Outcome.Status.ROLLED_BACK) ? this.unit.partialCommit() : null;
		if (status == Outcome.Status.UNKNOWN) {
			failure = new OutcomeUnknownException("The database's answer to the commit of " + this.unit.describe()
					+ " was lost, so its work may or may not be committed. Look before you repeat it", cause);
		}
		else if (partial != null && partial.keptRows()) {
			status = Outcome.Status.UNKNOWN;
			this.undoFrom = partial.steps();
			failure = new OutcomeUnknownException(
					"The work of " + this.unit.describe() + " was rolled back only in part: " + partial.cause()
							+ " has, or may have, committed all before it. Look before you repeat it, and run such "
							+ "statements outside the unit",
					Failures.same(failure, this.first) ? null : failure);
			if (this.first == null && this.unit.isGuest()) {
				this.unit.logFailure(failure);
			}
		}
		else if (partial != null) {
			this.unit.tracker.reports().logs.warn("The work of " + this.unit.describe()
					+ " was rolled back, except for " + partial.cause() + ", which cannot be undone");
		}

		if (failure != null) {
			if (this.first != null && !Failures.same(this.first, failure)) {
				// The caller gets the body's exception, and will assume
				// the outcome that goes with that.
				this.unit.logFailure(failure);
			}
			this.first = Failures.combine(this.first, failure);
		}
		boolean plain = status == Outcome.Status.COMMITTED && this.first == null;
		this.outcome = plain ? COMMITTED : new Outcome(status, this.first);
		return true;
	}

	/**
	 * Returns the first step that a rollback reached in a unit that it undid only in
	 * part.
	 */
	int undoFrom() {
		return this.undoFrom;
	}

	boolean isKnown() {
		return this.outcome != null && this.outcome.status() != Outcome.Status.UNKNOWN;
	}

	Outcome outcome() {
		return Objects.requireNonNull(this.outcome, "The unit is undecided");
	}

	/** Takes a failure that came after the decision. */
	@Override
	public void accept(Throwable failure) {
		Outcome.Status status = outcome().status();

		boolean committed = status == Outcome.Status.COMMITTED;
		if (committed && !this.counted) {
			this.counted = true;
			this.unit.tracker.reports().countAfterCommitFailure();
		}
		boolean noCaller = (status == Outcome.Status.ROLLED_BACK || this.undoFrom >= 0) && this.unit.isGuest();
		if (noCaller || (committed && this.unit.tracker.settings().logAfterCommitFailures())) {
			this.unit.logFailure(failure);
		}
		else if (committed && this.afterCommit != null) {
			Failures.combine(this.afterCommit, failure);
		}
		else if (committed) {
			this.afterCommit = new AfterCommitException("The work of " + this.unit.describe()
					+ " is committed, but a step after the commit failed: " + failure, failure);
			this.first = Failures.combine(this.first, this.afterCommit);
		}
		else if (this.first == null && !Failures.isUnchecked(failure)) {
			this.first = new Doom("it was asked to, and a step then failed", failure, true).explain(this.unit.name());
		}
		else {
			this.first = Failures.combine(this.first, failure);
		}
	}

	@Nullable Throwable report() {
		Logs logs = this.unit.tracker.reports().logs;
		if (logs.isDebugEnabled()) {
			logs.debug("Unit " + Text.quote(this.unit.name()) + " ended " + outcome().status()
					+ ((this.first != null) ? ": " + Text.oneLine(this.first.toString()) : ""));
		}
		return this.first;
	}

}
