package dev.unitofwork.internal.unit;

import java.util.Objects;
import java.util.function.Consumer;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * Turns a unit's verdict and failures into the one exception that its caller gets.
 */
final class UnitResult implements Consumer<Throwable> {

	static final Outcome COMMITTED = new Outcome(Outcome.Status.COMMITTED, null);

	private final DefaultUnit unit;

	private final UnitMonitor monitor;

	private @Nullable Outcome outcome;

	private @Nullable Throwable first;

	/** Stops a commit after {@code setRollbackOnly()}, and reaches no caller. */
	private @Nullable Throwable requestedRollback;

	/** Stands for all failures after a commit. */
	private @Nullable Throwable afterCommit;

	UnitResult(DefaultUnit unit, UnitMonitor monitor) {
		this.unit = unit;
		this.monitor = monitor;
	}

	void bodyEnded(@Nullable Throwable thrown) {
		this.first = thrown;
	}

	RuntimeException requestedRollback() {
		RuntimeException refusal = new RollbackReason("it was asked to", null, true).explain(this.unit.name());
		this.requestedRollback = refusal;
		return refusal;
	}

	void committed() {
		this.outcome = (this.first == null) ? COMMITTED : new Outcome(Outcome.Status.COMMITTED, this.first);
	}

	void notCommitted(Verdict verdict, @Nullable Throwable cause) {
		Throwable failure = Failures.same(cause, this.requestedRollback) ? null : cause;
		Evidence.PartialCommit partial = this.unit.partialCommit();
		if (verdict == Verdict.UNKNOWN) {
			failure = new OutcomeUnknownException("The database's answer to the commit of " + this.unit.describe()
					+ " was lost, so its work may or may not be committed. Look before you repeat it", cause);
		}
		else if (partial != null && partial.keptRows()) {
			failure = Objects.requireNonNull(committedInPart(Failures.same(failure, this.first) ? null : failure));
			if (this.first == null && this.unit.transaction().isForeign()) {
				this.unit.logFailure(failure);
			}
		}
		else if (partial != null) {
			this.monitor.warn("The work of " + this.unit.describe() + " was rolled back, except for " + partial.cause()
					+ ", which cannot be undone");
		}
		if (failure != null) {
			if (this.first != null && !Failures.same(this.first, failure)) {
				// The caller gets the body's exception, and will assume its outcome.
				this.unit.logFailure(failure);
			}
			this.first = Failures.combine(this.first, failure);
		}
		this.outcome = new Outcome(verdict.status, this.first);
	}

	@Nullable OutcomeUnknownException committedInPart(@Nullable Throwable cause) {
		Evidence.PartialCommit partial = this.unit.partialCommit();
		if (partial == null || !partial.keptRows()) {
			return null;
		}
		return new OutcomeUnknownException(
				"The work of " + this.unit.describe() + " was rolled back only in part: " + partial.cause()
						+ " has, or may have, committed all before it. Look before you repeat it, and run such "
						+ "statements outside the unit",
				cause);
	}

	Outcome outcome() {
		return Objects.requireNonNull(this.outcome, "The unit is undecided");
	}

	/** Takes a failure that came after the verdict. */
	@Override
	public void accept(Throwable failure) {
		Verdict verdict = Objects.requireNonNull(this.unit.verdict());
		boolean logged = verdict == Verdict.COMMITTED && this.monitor.settings().logAfterCommitFailures();
		if (verdict == Verdict.COMMITTED && this.afterCommit == null) {
			this.afterCommit = new AfterCommitException("The work of " + this.unit.describe()
					+ " is committed, but a step after the commit failed: " + failure, failure);
			this.monitor.failedAfterCommit();
			this.first = logged ? this.first : Failures.combine(this.first, this.afterCommit);
		}
		if (logged || (verdict.isRollback() && this.unit.transaction().isForeign())) {
			this.unit.logFailure(failure);
		}
		else if (this.afterCommit != null) {
			Failures.combine(this.afterCommit, failure);
		}
		else if (this.first == null && !Failures.isUnchecked(failure)) {
			this.first = new RollbackReason("it was asked to, and a step then failed", failure, true)
				.explain(this.unit.name());
		}
		else {
			this.first = Failures.combine(this.first, failure);
		}
	}

	@Nullable Throwable failure() {
		return this.first;
	}

}
