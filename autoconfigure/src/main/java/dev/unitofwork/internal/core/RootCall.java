package dev.unitofwork.internal.core;

import java.util.Optional;

import dev.unitofwork.Action;
import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOptions;
import org.jspecify.annotations.Nullable;

/**
 * The outermost call of a unit, and the sequence that ends the unit: {@link #prepare},
 * {@link #decide}, {@link #finish}. Where there is a transaction, that takes the steps at
 * the right moments. One thread at a time uses it.
 */
public final class RootCall extends Call {

	private final Transactions transactions;

	private final Result result;

	private UnitObserver.@Nullable End observed;

	RootCall(DefaultUnit unit, UnitOptions options, Transactions transactions) {
		super(unit, options);

		this.transactions = transactions;
		this.result = new Result(unit);
	}

	void start(@Nullable Transaction transaction, UnitObserver observer) {
		this.unit.start(transaction);
		if (observer != UnitObserver.NONE) {
			observe(() -> this.observed = observer.begin(this.unit,
					this.unit.endingThread() != null && !this.unit.isGuest()));
		}
	}

	/** What goes wrong in watching a unit is no reason for the unit to fail. */
	private void observe(Action action) {
		Optional.ofNullable(Failures.attempt(action)).ifPresent(this.unit::logFailure);
	}

	@Override
	public @Nullable Throwable end(@Nullable Throwable thrown) {
		// A pending interrupt would break the commit's I/O, and leave
		// its outcome unknown.
		boolean interrupted = Thread.interrupted();
		try {
			Transaction transaction = this.unit.transaction();
			Transaction.Part part = (transaction != null) ? transaction.own() : null;
			if (part == null && thrown == null && this.options.timeout() == null && this.unit.commitIfTrivial()) {
				this.result.decide(Outcome.Status.COMMITTED, null);
				return finish();
			}
			Throwable refusal = conclude(thrown, part == null);
			if (refusal != null) {
				decide(Outcome.Status.ROLLED_BACK, refusal);
				if (part != null) {
					attempt(part::rollback);
				}
			}
			else if (part != null) {
				part.commit();
			}
			else {
				decide(Outcome.Status.COMMITTED, null);
			}
			return finish();
		}
		finally {
			if (interrupted) {
				Thread.currentThread().interrupt();
			}
		}
	}

	/**
	 * Takes note of how the body ended, and runs the steps that come before the decision.
	 * @param thrown what the body threw, if anything
	 * @param prepare whether to prepare as well, rather than leave that to the
	 * transaction
	 * @return why the unit must roll back, if it must
	 */
	public @Nullable Throwable conclude(@Nullable Throwable thrown, boolean prepare) {
		this.result.bodyEnded(thrown);
		if (!keepsWork(thrown)) {
			return thrown;
		}
		try {
			runUpToDecision(prepare);
			return null;
		}
		catch (RuntimeException | Error ex) {
			return ex;
		}
	}

	/** Runs the {@code beforeCommit} actions that have not run. Throws to roll back. */
	public void beforeCommit() {
		runUpToDecision(false);
	}

	/**
	 * Runs all that is left before the decision, and admits no more. Throws to roll back.
	 */
	public void prepare() {
		runUpToDecision(true);
	}

	private void runUpToDecision(boolean prepare) {
		while (true) {
			Action step = prepare ? this.unit.nextOrSeal() : this.unit.next(Steps.Phase.BEFORE_COMMIT);
			requireCommittable();
			if (step == null) {
				return;
			}
			Throwable failure = Failures.attempt(step);
			IllegalStateException disorder = unwind();
			failure = (disorder != null) ? Failures.combine(failure, disorder) : failure;
			if (failure != null) {
				throw Failures.isUnchecked(failure) ? Failures.rethrow(failure)
						: new Doom("a step before its commit failed", failure, true).explain(this.unit.name());
			}
		}
	}

	private void requireCommittable() {
		Transaction transaction = this.unit.transaction();
		boolean owned = !this.unit.isGuest();
		if (this.unit.isQuietAt(1) || (owned && transaction != null && transaction.own().isRollbackRequested())) {
			throw this.result.quietRefusal();
		}
		Doom doom = this.unit.doom();
		if (doom == null && this.unit.hasJoinedCalls()) {
			doom = new Doom("a call in it was still open", null, true);
		}
		doom = (doom == null && owned) ? timedOut() : doom;
		if (doom != null) {
			throw doom.explain(this.unit.name());
		}
	}

	/**
	 * Records what the database did, once. After a commit, participants follow at once.
	 */
	public void decide(Outcome.Status status, @Nullable Throwable cause) {
		if (this.result.decide(status, cause)) {
			this.unit.decide(Stage.of(this.result.outcome().status()), this.result.undoFrom());
			if (status == Outcome.Status.COMMITTED) {
				for (Action step = nextCommit(); step != null; step = nextCommit()) {
					runOutside(step);
				}
			}
		}
	}

	/** Whether it is decided, and not as unknown. */
	public boolean isOutcomeKnown() {
		return this.result.isKnown();
	}

	private @Nullable Action nextCommit() {
		return this.unit.next(Steps.Phase.COMMIT);
	}

	/** Records a failure that came after the decision. */
	public void fail(Throwable failure) {
		this.result.accept(failure);
	}

	/**
	 * Runs the steps that follow the decision, and releases.
	 * @return what the caller must get, if anything
	 */
	public @Nullable Throwable finish() {
		for (Action step = this.unit.nextOrEnd(); step != null; step = this.unit.nextOrEnd()) {
			runOutside(step);
		}
		Outcome outcome = this.result.outcome();
		Transaction transaction = this.unit.transaction();
		boolean writesAtRisk = transaction != null && (transaction.isForeign() || transaction.dataSource() != null);
		if (this.unit.size() > 0 && (writesAtRisk || this.transactions.isActive())) {
			runOutside(() -> this.unit.close(outcome, this.result));
		}
		this.unit.close(outcome, this.result);
		Throwable failure = this.result.report();
		UnitObserver.End end = this.observed;
		if (end != null) {
			observe(() -> end.ended(outcome.status(), failure));
		}
		return failure;
	}

	/**
	 * Finishes a unit whose foreign transaction has ended, and takes it off the thread.
	 */
	public @Nullable Throwable finishAsGuest() {
		try {
			return finish();
		}
		finally {
			pop();
		}
	}

	@Override
	void abandon(Throwable reason) {
		if (this.unit.isGuest()) {
			doomOutOfOrder(reason);
		}
		else {
			super.abandon(reason);
		}
	}

	private void runOutside(Action step) {
		attempt(() -> this.transactions.outside(this.unit.transaction(), step));
	}

	private void attempt(Action step) {
		Throwable failure = Failures.attempt(step);
		if (failure != null) {
			fail(failure);
		}
	}

}
