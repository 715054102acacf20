package dev.unitofwork.internal.core;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import org.jspecify.annotations.Nullable;

/**
 * A call that runs from a savepoint. If it succeeds there is nothing to hand over, as
 * what it added is in the unit already.
 */
final class NestedCall extends Call {

	private final Mark savepoint;

	private final Transaction.@Nullable Part part;

	private final int outerBoundary;

	private final int depth;

	private @Nullable Throwable result;

	NestedCall(DefaultUnit unit, UnitOptions options) {
		super(unit, options);
		unit.requireOpen("a nested call");
		Transaction transaction = unit.transaction();
		this.savepoint = unit.savepoint();
		this.part = (transaction != null) ? transaction.join(options, true) : null;
		this.outerBoundary = unit.enter(true);
		this.depth = unit.depth();
	}

	@Override
	public @Nullable Throwable end(@Nullable Throwable thrown) {
		this.result = thrown;
		boolean quiet = this.unit.isQuietAt(this.depth) || (this.part != null && this.part.isRollbackRequested());
		try {
			if (quiet || !keepsWork(thrown) || !commit()) {
				rollBack();
			}
		}
		finally {
			this.unit.leave(this.outerBoundary);
		}
		return this.result;
	}

	private boolean commit() {
		Doom doom = this.unit.doom();
		doom = (doom != null && this.savepoint.doom() == null) ? doom : timedOut();
		Throwable failure = (doom != null) ? doom.explain(this.options.name())
				: (this.part != null) ? Failures.attempt(this.part::commit) : null;
		if (failure != null) {
			fail(failure);
		}
		return failure == null;
	}

	private void rollBack() {
		Throwable cause = this.result;
		Throwable failure = (this.part != null) ? Failures.attempt(this.part::rollback) : null;
		if (failure != null) {
			fail(failure);
			this.unit
				.doom(new Doom(Text.quote(this.options.name()) + " could not return to its savepoint", failure, true));
		}
		this.unit.rollBackTo(this.savepoint, cause, this::fail);
	}

	private void fail(Throwable failure) {
		this.result = (this.result != null || Failures.isUnchecked(failure)) ? Failures.combine(this.result, failure)
				: new UnitRolledBackException(Text.quote(this.options.name()) + " was rolled back, and a step failed",
						failure);
	}

}
