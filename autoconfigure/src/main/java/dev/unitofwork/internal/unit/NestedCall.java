package dev.unitofwork.internal.unit;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * A call that runs from a savepoint. If it succeeds there is nothing to hand over, as
 * what it added is in the unit already.
 */
final class NestedCall extends UnitCall {

	private final UnitSavepoint savepoint;

	private final TransactionPart part;

	private final int outerBoundary;

	private final int depth;

	private @Nullable Throwable result;

	NestedCall(DefaultUnit unit, UnitOptions options, UnitMonitor monitor) {
		super(unit, options, monitor);
		unit.requireOpen("a nested call");
		this.savepoint = unit.savepoint();
		this.part = unit.transaction().join(options, true);
		this.outerBoundary = unit.enter(true);
		this.depth = unit.depth();
	}

	@Override
	public @Nullable Throwable end(@Nullable Throwable thrown) {
		this.result = thrown;
		boolean requested = this.unit.isRollbackRequestedAt(this.depth) || this.part.isRollbackRequested();
		try {
			if (requested || !keepsWork(thrown) || !commit()) {
				rollBack();
			}
		}
		finally {
			this.unit.leave(this.outerBoundary);
		}
		return this.result;
	}

	private boolean commit() {
		RollbackReason reason = this.unit.rollbackReason();
		reason = (reason != null && this.savepoint.rollbackReason() == null) ? reason : timedOut();
		Throwable failure = (reason != null) ? reason.explain(this.options.name())
				: Failures.attempt(this.part::commit);
		if (failure != null) {
			fail(failure);
		}
		return failure == null;
	}

	private void rollBack() {
		Throwable cause = this.result;
		Throwable failure = Failures.attempt(this.part::rollback);
		if (failure != null) {
			fail(failure);
			this.unit.preventCommit(new RollbackReason(
					Text.quote(this.options.name()) + " could not return to its savepoint", failure, true));
		}
		this.unit.rollBackTo(this.savepoint, cause, this::fail);
	}

	private void fail(Throwable failure) {
		this.result = (this.result != null || Failures.isUnchecked(failure)) ? Failures.combine(this.result, failure)
				: new UnitRolledBackException(Text.quote(this.options.name()) + " was rolled back, and a step failed",
						failure);
	}

}
