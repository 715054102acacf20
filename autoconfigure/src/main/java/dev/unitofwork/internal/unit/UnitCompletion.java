package dev.unitofwork.internal.unit;

import java.util.Objects;
import java.util.function.BiConsumer;

import dev.unitofwork.Action;
import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * The outermost call of a unit, and the state machine that ends the unit. {@link #end}
 * shows the whole order. A transaction that is reactive, or someone else's, takes the
 * same steps from its callbacks. One thread at a time uses it.
 */
public final class UnitCompletion extends UnitCall {

	private final TransactionStrategy strategy;

	private final UnitResult result;

	/** Its place on a thread's stack, unless it is asynchronous. */
	@Nullable CallFrame frame;

	private @Nullable BiConsumer<Outcome.Status, @Nullable Throwable> observed;

	private Evidence.Answer answer = Evidence.Answer.NONE;

	private @Nullable Throwable veto;

	UnitCompletion(UnitOptions options, UnitMonitor monitor, TransactionStrategy strategy, boolean async) {
		super(new DefaultUnit(monitor, options, async), options, monitor);
		this.strategy = strategy;
		this.result = new UnitResult(this.unit, monitor);
	}

	void start(UnitTransaction transaction, UnitObserver observer) {
		this.unit.start(transaction);
		this.monitor.started(this.unit);
		if (observer != UnitObserver.NONE) {
			boolean scoped = this.unit.endingThread() != null && !transaction.isForeign();
			Failures.attempt(() -> this.observed = observer.begin(this.unit, scoped), this.unit::logFailure);
		}
	}

	@Override
	public @Nullable Throwable end(@Nullable Throwable thrown) {
		// A pending interrupt would break the commit's I/O, and hide its outcome.
		boolean interrupted = Thread.interrupted();
		try {
			UnitTransaction transaction = this.unit.transaction();
			if (thrown == null && transaction == UnitTransaction.NONE && this.options.timeout() == null
					&& !this.strategy.isActive()
					&& this.unit.registry().closeIf(this.unit::commitIfTrivial, UnitResult.COMMITTED, this.result)) {
				return ended(Outcome.Status.COMMITTED);
			}
			Throwable refusal = endBody(thrown);
			if (refusal != null) {
				Failures.attempt(transaction::beforeRollback, this.unit::logFailure);
				refuse(refusal);
				Failures.attempt(transaction::rollback, this.result);
			}
			else {
				// A callback usually decides within this. A failure then counts as late.
				decide(Failures.attempt(() -> transaction.commitAndReport(this)));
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
	 * Takes note of how the body ended, and runs the steps that precede a commit.
	 * @return why the unit must roll back, if it must
	 */
	public @Nullable Throwable endBody(@Nullable Throwable thrown) {
		this.result.bodyEnded(thrown);
		return keepsWork(thrown) ? Failures.attempt(() -> this.unit.transaction().prepare(this)) : thrown;
	}

	/** Runs the {@code beforeCommit} actions that have not run. Throws to roll back. */
	public void beforeCommit() {
		runUpToCommit(false);
	}

	/** Runs all steps that are left before the commit. Throws to roll back. */
	public void prepare() {
		runUpToCommit(true);
	}

	private void runUpToCommit(boolean prepare) {
		while (true) {
			Action step = prepare ? this.unit.nextOrPrepared() : this.unit.next(UnitSteps.Phase.BEFORE_COMMIT);
			requireCommittable();
			if (step == null) {
				return;
			}
			Throwable failure = Failures.attempt(step);
			IllegalStateException disorder = (this.frame != null) ? this.frame.unwind() : null;
			failure = (disorder != null) ? Failures.combine(failure, disorder) : failure;
			if (failure != null) {
				throw Failures.isUnchecked(failure) ? Failures.rethrow(failure) : stepFailed(failure);
			}
		}
	}

	private void requireCommittable() {
		if (this.unit.isRollbackRequestedAt(1) || this.unit.transaction().isRollbackRequested()) {
			throw this.result.requestedRollback();
		}
		RollbackReason reason = this.unit.rollbackReason();
		if (reason == null && this.unit.joined > 0) {
			reason = new RollbackReason("a call in it was still open", null, true);
		}
		reason = (reason == null && !this.unit.transaction().isForeign()) ? timedOut() : reason;
		if (reason != null) {
			throw reason.explain(this.unit.name());
		}
	}

	/** Wraps the failure of a step, for a caller that would not roll back for it. */
	public UnitRolledBackException stepFailed(Throwable failure) {
		return new RollbackReason("a step before its commit failed", failure, true).explain(this.unit.name());
	}

	public void reportCommitting() {
		this.unit.advance(UnitState.COMMITTING);
	}

	public void reportRollingBack() {
		this.unit.advance(UnitState.ROLLING_BACK);
	}

	/** Reports why a callback has stopped a commit that had begun. */
	public void reportVeto(Throwable veto) {
		this.veto = veto;
	}

	/**
	 * Returns what to tell a caller if some of the unit's rows may be committed already.
	 */
	public @Nullable RuntimeException committedInPart(Throwable cause) {
		return this.result.committedInPart(cause);
	}

	public @Nullable Throwable veto() {
		return this.veto;
	}

	/** Reports what the transaction did. No later report undoes a commit. */
	public void report(Evidence.Answer answer) {
		this.answer = (this.answer != Evidence.Answer.COMMITTED) ? answer : this.answer;
	}

	public boolean isReportedCommitted() {
		return this.answer == Evidence.Answer.COMMITTED;
	}

	/** Decides against a commit that was never asked for. */
	public void refuse(Throwable refusal) {
		reportRollingBack();
		decide(refusal);
	}

	/**
	 * Judges the evidence, once. After a commit, the participants follow at once.
	 * @param failure what the commit threw, or a later step, if anything
	 */
	public void decide(@Nullable Throwable failure) {
		if (this.unit.verdict() == null) {
			Evidence.PartialCommit partial = this.unit.partialCommit();
			Verdict verdict = new Evidence(this.unit.state(), this.answer,
					(failure != null) ? this.unit.transaction().classify(failure) : Evidence.Failure.NONE,
					this.veto != null, partial != null && partial.keptRows())
				.verdict();
			this.unit.decide(verdict);
			if (verdict != Verdict.COMMITTED) {
				RollbackReason reason = this.unit.rollbackReason();
				Throwable cause = (failure == null && reason != null) ? reason.cause() : failure;
				this.result.notCommitted(verdict, (this.veto != null) ? this.veto : cause);
				return;
			}
			this.result.committed();
			for (Action step = this.unit.next(UnitSteps.Phase.COMMIT); step != null; step = this.unit
				.next(UnitSteps.Phase.COMMIT)) {
				runWithoutTransaction(step);
			}
		}
		if (failure != null) {
			this.result.accept(failure);
		}
	}

	/**
	 * Runs the steps that follow the verdict, and releases the handles.
	 * @return what the caller must get, if anything
	 */
	public @Nullable Throwable finish() {
		for (Action step = this.unit.nextOrEnded(); step != null; step = this.unit.nextOrEnded()) {
			runWithoutTransaction(step);
		}

		Outcome outcome = this.result.outcome();
		UnitTransaction transaction = this.unit.transaction();
		Registry handles = this.unit.registry();
		if (handles.size() > 0
				&& (transaction.isForeign() || transaction.dataSource() != null || this.strategy.isActive())) {
			runWithoutTransaction(() -> handles.close(outcome, this.result));
		}
		else {
			handles.close(outcome, this.result);
		}
		return ended(outcome.status());
	}

	private @Nullable Throwable ended(Outcome.Status status) {
		Throwable failure = this.result.failure();
		this.monitor.ended(this.unit, status, failure);
		BiConsumer<Outcome.Status, @Nullable Throwable> observer = this.observed;
		if (observer != null) {
			Failures.attempt(() -> observer.accept(status, failure), this.unit::logFailure);
		}
		return failure;
	}

	/**
	 * Decides and finishes a unit whose foreign transaction has ended.
	 * @param failure what its commit or rollback threw, if that can be seen
	 * @return what the transaction's owner must get, if anything
	 */
	public @Nullable Throwable endWithForeignTransaction(@Nullable Throwable failure) {
		try {
			if (this.unit.verdict() == null) {
				decide(failure);
			}
			Throwable result = finish();
			// After a rollback, the owner has an exception of its own or asked for it.
			return Objects.requireNonNull(this.unit.verdict()).isRollback() ? null : result;
		}
		finally {
			if (this.frame != null) {
				this.frame.pop();
			}
		}
	}

	private void runWithoutTransaction(Action step) {
		Failures.attempt(() -> this.strategy.runWithoutTransaction(this.unit.transaction(), step), this.result);
	}

}
