package dev.unitofwork.internal.unit;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * A call that shares the outcome of the unit that it found.
 */
final class JoinedCall extends UnitCall {

	private final TransactionPart part;

	private final int outerBoundary;

	JoinedCall(DefaultUnit unit, UnitOptions options, UnitMonitor monitor) {
		super(unit, options, monitor);
		this.part = unit.transaction().join(options, false);
		this.outerBoundary = unit.enter(false);
	}

	@Override
	public void giveUp() {
		this.unit.preventCommit(new RollbackReason(
				Text.quote(this.options.name()) + ", which had joined it, was not completed", null, false));
	}

	@Override
	public @Nullable Throwable end(@Nullable Throwable thrown) {
		this.unit.leave(this.outerBoundary);
		Throwable result = thrown;
		RollbackReason reason = timedOut();
		if (!keepsWork(thrown)) {
			reason = new RollbackReason(Text.quote(this.options.name()) + ", which had joined it, failed", thrown,
					false);
		}
		else if (reason != null) {
			result = Failures.combine(result, reason.explain(this.unit.name()));
		}
		else if (this.part.isRollbackRequested()) {
			reason = new RollbackReason(Text.quote(this.options.name()) + ", which had joined it, asked for that", null,
					false);
		}
		if (reason != null) {
			this.unit.preventCommit(reason);
		}
		// The reason stops the commit. Unlike the manager's flag, it has a cause.
		Throwable failure = Failures.attempt(this.part::commit);
		return (failure != null) ? Failures.combine(result, failure) : result;
	}

}
