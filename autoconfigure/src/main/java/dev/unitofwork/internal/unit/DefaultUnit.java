package dev.unitofwork.internal.unit;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome;
import dev.unitofwork.Participant;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.registry.ForwardingRegistry;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * A unit: its handles, its steps and whether it may still commit. Its monitor guards all
 * changes. What is checked at each commit is volatile, so that those checks take no lock.
 */
public final class DefaultUnit extends ForwardingRegistry implements Unit {

	private final Thread starter = Thread.currentThread();

	private final boolean async;

	private UnitTransaction transaction = UnitTransaction.NONE;

	private volatile @Nullable UnitSteps steps;

	private UnitState state = UnitState.OPEN;

	private @Nullable Verdict verdict;

	/** How many calls have joined the outermost one, or the foreign transaction. */
	volatile int joined;

	/** The depth of the innermost call that can roll back on its own; 0 if none can. */
	private int boundary;

	/** The depth of the outermost such call that was asked to; 0 if none was. */
	private volatile int requestedAt;

	private volatile @Nullable RollbackReason rollbackReason;

	private volatile Evidence.@Nullable PartialCommit partialCommit;

	DefaultUnit(UnitMonitor monitor, UnitOptions options, boolean async) {
		super(monitor, options::name, async ? null : Thread.currentThread());
		this.async = async;
	}

	void start(UnitTransaction transaction) {
		this.transaction = transaction;
		this.boundary = depth();
	}

	public UnitTransaction transaction() {
		return this.transaction;
	}

	public Thread starter() {
		return this.starter;
	}

	public @Nullable Thread endingThread() {
		return this.async ? null : this.starter;
	}

	@Override
	public String name() {
		return registry().name();
	}

	public String describe() {
		return registry().describe();
	}

	public void logFailure(Throwable failure) {
		registry().logFailure(failure);
	}

	@Override
	public int depth() {
		return this.joined + (this.transaction.isForeign() ? 0 : 1);
	}

	public boolean hasSteps() {
		return this.steps != null;
	}

	@Override
	public void beforeCommit(Action action) {
		add("beforeCommit", new UnitSteps.Callback(UnitSteps.Phase.BEFORE_COMMIT, action), null);
	}

	@Override
	public void enlist(Participant participant) {
		add("enlist", new UnitSteps.Enlisted(participant), null);
	}

	@Override
	public void afterCommit(Action action) {
		add("afterCommit", new UnitSteps.Callback(UnitSteps.Phase.AFTER_COMMIT, action), Verdict.COMMITTED);
	}

	@Override
	public void onRollback(Action action) {
		add("onRollback", new UnitSteps.Callback(UnitSteps.Phase.ROLLBACK, action), Verdict.ROLLED_BACK);
	}

	/** Adds the write that decides a unit without a database. It runs last. */
	public void decideBy(Action action) {
		add("the decision", new UnitSteps.Callback(UnitSteps.Phase.DECIDE, action), null);
	}

	/** Adds a step, for as long as it can still run after the verdict that it follows. */
	private synchronized void add(String method, UnitSteps.Step step, @Nullable Verdict follows) {
		if (follows == null || this.state == UnitState.ENDED || (this.verdict != null && this.verdict != follows)) {
			requireOpen(method);
		}
		if (this.steps == null) {
			this.steps = new UnitSteps();
		}
		this.steps.add(step);
	}

	/** Refuses what can no longer affect the verdict. */
	public synchronized void requireOpen(String operation) {
		if (this.state != UnitState.OPEN) {
			String progress = (this.verdict != null) ? this.verdict.phrase
					: (this.state == UnitState.ROLLING_BACK) ? "is being rolled back" : "is being committed";
			throw new AlreadyClosedException("It is too late for " + operation + ": " + describe() + " "
					+ ((this.state == UnitState.ENDED) ? "has ended" : progress)
					+ ". Start a new unit for further work");
		}
	}

	@Override
	public synchronized void setRollbackOnly() {
		if (this.state == UnitState.ROLLING_BACK || decision() == Outcome.Status.ROLLED_BACK) {
			return;
		}
		requireOpen("setRollbackOnly");
		if (depth() == 0 || depth() != this.boundary) {
			preventCommit(new RollbackReason("a call that had joined it asked for a rollback", null, false));
		}
		else if (this.requestedAt == 0) {
			this.requestedAt = depth();
		}
	}

	@Override
	public boolean isRollbackOnly() {
		return this.rollbackReason != null || this.requestedAt != 0 || decision() == Outcome.Status.ROLLED_BACK
				|| this.transaction.isRollbackOnly();
	}

	/**
	 * Keeps the unit from committing. The first reason stands, unless a later one lasts.
	 * @return whether it came in time
	 */
	public synchronized boolean preventCommit(RollbackReason reason) {
		if (this.rollbackReason == null || (reason.lasting() && !this.rollbackReason.lasting())) {
			this.rollbackReason = reason;
		}
		return this.state == UnitState.OPEN;
	}

	public @Nullable RollbackReason rollbackReason() {
		return this.rollbackReason;
	}

	boolean isRollbackRequestedAt(int depth) {
		return this.requestedAt != 0 && this.requestedAt == depth;
	}

	/**
	 * Takes note that the database has, or may have, committed some of the unit's work.
	 */
	public synchronized void committedSoFar(Evidence.PartialCommit commit) {
		Evidence.PartialCommit earlier = this.partialCommit;
		int steps = Math.min(commit.steps(), savepoint().steps());
		if (this.verdict == null && (earlier == null || steps > earlier.steps())) {
			this.partialCommit = new Evidence.PartialCommit(commit.cause(), steps);
		}
	}

	Evidence.@Nullable PartialCommit partialCommit() {
		return this.partialCommit;
	}

	/** Counts a call in, and returns what to pass to {@link #leave}. */
	synchronized int enter(boolean nested) {
		int outerBoundary = this.boundary;
		this.joined = this.joined + 1;
		this.boundary = nested ? depth() : outerBoundary;
		return outerBoundary;
	}

	synchronized void leave(int outerBoundary) {
		this.joined = this.joined - 1;
		this.boundary = outerBoundary;
		this.requestedAt = (this.requestedAt > depth()) ? 0 : this.requestedAt;
	}

	/** Whether a call may join the unit. */
	public boolean isRunning() {
		if (this.transaction.isOver() || this.transaction.isSuspended()) {
			return false;
		}
		synchronized (this) {
			return this.verdict == null;
		}
	}

	public synchronized UnitSavepoint savepoint() {
		return new UnitSavepoint(registry().position(), (this.steps != null) ? this.steps.size() : 0,
				this.rollbackReason);
	}

	/** Undoes and releases what was added since a savepoint. */
	public void rollBackTo(UnitSavepoint savepoint, @Nullable Throwable cause, Consumer<Throwable> failures) {
		// Settled first, as what the undo steps add belongs to the rest of the unit.
		List<Action> undos = new ArrayList<>();
		Registry.Range handles;
		synchronized (this) {
			for (Action undo = nextUndo(savepoint.steps()); undo != null; undo = nextUndo(savepoint.steps())) {
				undos.add(undo);
			}
			handles = new Registry.Range(savepoint.position(), registry().position());
			if (this.rollbackReason == null || !this.rollbackReason.lasting()) {
				this.rollbackReason = savepoint.rollbackReason();
			}
		}
		undos.forEach((undo) -> Failures.attempt(undo, failures));
		registry().release(handles, new Outcome(Outcome.Status.ROLLED_BACK, cause), failures);
	}

	/** Returns the outcome, while the steps that follow the verdict are running. */
	public synchronized Outcome.@Nullable Status decision() {
		return (this.verdict != null && this.state != UnitState.ENDED) ? this.verdict.status : null;
	}

	/** Only for the thread that ends the unit, which alone writes it. */
	public UnitState state() {
		return this.state;
	}

	@Nullable Verdict verdict() {
		return this.verdict;
	}

	public boolean isOutcomeKnown() {
		return this.verdict != null && this.verdict.status != Outcome.Status.UNKNOWN;
	}

	/** Moves on to a state, and never back. */
	synchronized void advance(UnitState next) {
		this.state = (next.compareTo(this.state) > 0) ? next : this.state;
	}

	/** Passes all states, if no step is to run and nothing objects. Needs the monitor. */
	boolean commitIfTrivial() {
		boolean trivial = this.steps == null && this.rollbackReason == null && this.requestedAt == 0
				&& this.joined == 0;
		if (trivial) {
			this.verdict = Verdict.COMMITTED;
			this.state = UnitState.ENDED;
		}
		return trivial;
	}

	synchronized void decide(Verdict verdict) {
		this.verdict = verdict;
		this.state = UnitState.DECIDED;
	}

	@Nullable Action next(UnitSteps.Phase phase) {
		UnitSteps all = this.steps;
		if (all == null) {
			return null;
		}
		synchronized (this) {
			return all.next(phase);
		}
	}

	/** Returns the next step before the commit. Without one, the unit is prepared. */
	synchronized @Nullable Action nextOrPrepared() {
		Action action = next(UnitSteps.Phase.BEFORE_COMMIT);
		action = (action != null) ? action : next(UnitSteps.Phase.PREPARE);
		if (action == null && this.state == UnitState.OPEN) {
			this.state = UnitState.PREPARED;
		}
		return (action != null) ? action : next(UnitSteps.Phase.DECIDE);
	}

	/** Returns the next step after the verdict. Without one, the unit has ended. */
	synchronized @Nullable Action nextOrEnded() {
		Action action = switch (Objects.requireNonNull(this.verdict)) {
			case COMMITTED -> next(UnitSteps.Phase.AFTER_COMMIT);
			case ROLLED_BACK -> nextUndo(0);
			case COMMITTED_IN_PART -> nextUndo(Objects.requireNonNull(this.partialCommit).steps());
			case UNKNOWN -> null;
		};
		if (action == null && this.verdict.status == Outcome.Status.UNKNOWN) {
			action = next(UnitSteps.Phase.UNKNOWN);
		}
		this.state = (action != null) ? UnitState.FINISHING : UnitState.ENDED;
		return action;
	}

	private @Nullable Action nextUndo(int size) {
		return (this.steps != null) ? this.steps.nextUndo(size) : null;
	}

}
