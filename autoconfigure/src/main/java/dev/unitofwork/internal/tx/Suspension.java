package dev.unitofwork.internal.tx;

import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.RootCall;
import dev.unitofwork.internal.core.Transaction;

/**
 * The tie of an independent unit that wants no transaction: it keeps the caller's
 * suspended, so that the unit's rows do not share that one's fate.
 */
final class Suspension implements Transaction, Transaction.Part {

	private final RootCall call;

	private final Runnable resume;

	Suspension(RootCall call, Runnable resume) {
		this.call = call;
		this.resume = resume;
	}

	@Override
	public void commit() {

		Throwable refusal = Failures.attempt(this.call::prepare);
		this.call.decide((refusal != null) ? Outcome.Status.ROLLED_BACK : Outcome.Status.COMMITTED, refusal);
		Throwable failure = Failures.attempt(this.resume::run);
		if (failure != null) {
			this.call.fail(failure);
		}
	}

	@Override
	public void rollback() {
		this.resume.run();
	}

	@Override
	public boolean isOnDatabase() {
		return false;
	}

	@Override
	public Part own() {
		return this;
	}

	@Override
	public Part join(UnitOptions options, boolean nested) {
		return Part.NONE;
	}

}
