package dev.unitofwork.internal.core;

import dev.unitofwork.UnitOptions;
import org.jspecify.annotations.Nullable;

/**
 * A call that shares the outcome of the unit that it found.
 */
final class JoinedCall extends Call {

	private final Transaction.@Nullable Part part;

	private final int outerBoundary;

	JoinedCall(DefaultUnit unit, UnitOptions options) {
		super(unit, options);
		Transaction transaction = unit.transaction();
		this.part = (transaction != null) ? transaction.join(options, false) : null;
		this.outerBoundary = unit.enter(false);
	}

	@Override
	public void giveUp() {
		this.unit
			.doom(new Doom(Text.quote(this.options.name()) + ", which had joined it, was not completed", null, false));
	}

	@Override
	public @Nullable Throwable end(@Nullable Throwable thrown) {
		this.unit.leave(this.outerBoundary);
		Throwable result = thrown;
		Doom doom = timedOut();
		if (!keepsWork(thrown)) {
			doom = new Doom(Text.quote(this.options.name()) + ", which had joined it, failed", thrown, false);
		}
		else if (doom != null) {
			result = Failures.combine(result, doom.explain(this.unit.name()));
		}
		else if (this.part != null && this.part.isRollbackRequested()) {
			doom = new Doom(Text.quote(this.options.name()) + ", which had joined it, asked for that", null, false);
		}
		if (doom != null) {
			this.unit.doom(doom);
		}
		// The doom alone stops the commit: unlike the manager's flag, it knows the cause.
		Throwable failure = (this.part != null) ? Failures.attempt(this.part::commit) : null;
		return (failure != null) ? Failures.combine(result, failure) : result;
	}

}
