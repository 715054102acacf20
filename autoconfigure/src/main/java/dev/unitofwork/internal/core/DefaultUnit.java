package dev.unitofwork.internal.core;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome;
import dev.unitofwork.Participant;
import dev.unitofwork.Unit;
import org.jspecify.annotations.Nullable;

/**
 * The state of a unit: its handles, its steps and whether it may still commit. The
 * {@link Call}s in it move it on. Its monitor guards all changes. What is rarely written
 * and checked at each commit is volatile, so that those checks take no lock.
 */
public final class DefaultUnit extends Registry implements Unit {

	final Thread starter = Thread.currentThread();

	private final boolean async;

	private @Nullable Transaction transaction;

	private volatile @Nullable Steps steps;

	private Stage stage = Stage.OPEN;

	/** How many calls have joined the outermost one, or the foreign transaction. */
	private volatile int joined;

	/** The depth of the innermost call that can roll back on its own; 0 if none can. */
	private int boundary;

	/** The depth of the outermost such call that was asked to; 0 if none was. */
	private volatile int quietAt;

	private volatile @Nullable Doom doom;

	private volatile @Nullable PartialCommit partialCommit;

	/** The first step to undo although the outcome is unknown; -1 if there is none. */
	private int undoFrom = -1;

	DefaultUnit(Tracker tracker, String name, boolean async) {
		super(tracker, Lifetime.UNIT, name);
		this.async = async;
	}

	/** Starts the outermost call, unless the unit is a guest in a foreign transaction. */
	void start(@Nullable Transaction transaction) {
		this.transaction = transaction;
		this.boundary = depth();
		this.tracker.track(this);
	}

	public @Nullable Transaction transaction() {
		return this.transaction;
	}

	@Override
	@Nullable Thread endingThread() {
		return this.async ? null : this.starter;
	}

	@Override
	public int depth() {
		return this.joined + (isGuest() ? 0 : 1);
	}

	boolean isGuest() {
		return this.transaction != null && this.transaction.isForeign();
	}

	public boolean hasSteps() {
		return this.steps != null;
	}

	boolean hasJoinedCalls() {
		return this.joined > 0;
	}

	@Override
	public void beforeCommit(Action action) {
		add("beforeCommit", new Steps.Callback(Steps.Phase.BEFORE_COMMIT, action), Stage.OPEN, Stage.OPEN);
	}

	@Override
	public void enlist(Participant participant) {
		add("enlist", new Steps.Enlisted(participant), Stage.OPEN, Stage.OPEN);
	}

	@Override
	public void afterCommit(Action action) {
		add("afterCommit", new Steps.Callback(Steps.Phase.AFTER_COMMIT, action), Stage.SEALED, Stage.COMMITTED);
	}

	@Override
	public void onRollback(Action action) {
		add("onRollback", new Steps.Callback(Steps.Phase.ROLLBACK, action), Stage.SEALED, Stage.ROLLED_BACK);
	}

	/**
	 * For a unit without a database: adds the write that decides, after all that may
	 * object.
	 */
	public void decideBy(Action action) {
		add("the decision", new Steps.Callback(Steps.Phase.DECIDE, action), Stage.OPEN, Stage.OPEN);
	}

	private synchronized void add(String method, Steps.Step step, Stage allowed, Stage alsoAllowed) {
		if (this.stage != allowed && this.stage != alsoAllowed) {
			requireOpen(method);
		}
		if (this.steps == null) {
			this.steps = new Steps();
		}
		this.steps.add(step);
	}

	/** Refuses what can no longer affect the decision. */
	synchronized void requireOpen(String operation) {
		if (this.stage != Stage.OPEN) {
			throw new AlreadyClosedException("It is too late for " + operation + ": " + describe() + " "
					+ this.stage.phrase + ". Start a new unit for further work");
		}
	}

	@Override
	public synchronized void setRollbackOnly() {
		if (this.stage == Stage.ROLLED_BACK) {
			return;
		}
		requireOpen("setRollbackOnly");
		if (depth() == 0 || depth() != this.boundary) {
			doom(new Doom("a call that had joined it asked for a rollback", null, false));
		}
		else if (this.quietAt == 0) {
			this.quietAt = depth();
		}
	}

	@Override
	public boolean isRollbackOnly() {
		synchronized (this) {
			if (this.doom != null || this.quietAt != 0 || this.stage == Stage.ROLLED_BACK) {
				return true;
			}
		}
		return this.transaction != null && this.transaction.isRollbackOnly();
	}

	/**
	 * Keeps the unit from committing. The first reason stands, unless a later one lasts.
	 * @return whether it came in time
	 */
	public synchronized boolean doom(Doom reason) {
		if (this.doom == null || (reason.lasting() && !this.doom.lasting())) {
			this.doom = reason;
		}
		return this.stage == Stage.OPEN;
	}

	public @Nullable Doom doom() {
		return this.doom;
	}

	/**
	 * Takes note that the database has committed what the unit did so far.
	 * @param cause what made it do so
	 * @param rows whether the unit may have written any since the last time
	 */
	public synchronized void committedSoFar(String cause, boolean rows) {
		if (rows || this.partialCommit == null) {
			this.partialCommit = new PartialCommit(cause, rows ? savepoint().steps() : -1);
		}
	}

	@Nullable PartialCommit partialCommit() {
		return this.partialCommit;
	}

	boolean isQuietAt(int depth) {
		return this.quietAt != 0 && this.quietAt == depth;
	}

	/**
	 * Counts a call in.
	 * @return what to pass to {@link #leave}
	 */
	synchronized int enter(boolean nested) {
		int outerBoundary = this.boundary;
		this.joined = this.joined + 1;
		this.boundary = nested ? depth() : outerBoundary;
		return outerBoundary;
	}

	synchronized void leave(int outerBoundary) {
		this.joined = this.joined - 1;
		this.boundary = outerBoundary;
		this.quietAt = (this.quietAt > depth()) ? 0 : this.quietAt;
	}

	/** Whether a call may join the unit. */
	public boolean isRunning() {
		if (this.transaction != null && (this.transaction.isOver() || this.transaction.isSuspended())) {
			return false;
		}
		synchronized (this) {
			return this.stage == Stage.OPEN || this.stage == Stage.SEALED;
		}
	}

	@Override
	public synchronized boolean isEmpty() {
		return this.steps == null && super.isEmpty();
	}

	boolean isSuspended() {
		return this.transaction != null && this.transaction.isSuspended();
	}

	public synchronized Mark savepoint() {
		return new Mark(position(), (this.steps != null) ? this.steps.size() : 0, this.doom);
	}

	/** Undoes and releases what was added since a savepoint. */
	public void rollBackTo(Mark savepoint, @Nullable Throwable cause, Consumer<Throwable> failures) {
		// Settled first, as what the undo steps add belongs to the rest of the unit.
		List<Action> undos = new ArrayList<>();
		Registry.Range handles;
		synchronized (this) {
			for (Action undo = nextUndo(savepoint.steps()); undo != null; undo = nextUndo(savepoint.steps())) {
				undos.add(undo);
			}
			handles = new Registry.Range(savepoint.position(), position());
			this.doom = (this.doom != null && this.doom.lasting()) ? this.doom : savepoint.doom();
		}
		undos.stream().map(Failures::attempt).filter(Objects::nonNull).forEach(failures);
		release(handles, new Outcome(Outcome.Status.ROLLED_BACK, cause), failures);
	}

	private synchronized @Nullable Action nextUndo(int size) {
		return (this.steps != null) ? this.steps.nextUndo(size) : null;
	}

	@Nullable Action next(Steps.Phase phase) {
		Steps all = this.steps;
		if (all == null) {
			return null;
		}
		synchronized (this) {
			return all.next(phase);
		}
	}

	/**
	 * Returns the next step up to the decision, and seals the unit once it is prepared.
	 */
	synchronized @Nullable Action nextOrSeal() {
		Action action = next(Steps.Phase.BEFORE_COMMIT);
		action = (action != null) ? action : next(Steps.Phase.PREPARE);
		if (action == null && this.stage == Stage.OPEN) {
			this.stage = Stage.SEALED;
		}
		return (action != null) ? action : next(Steps.Phase.DECIDE);
	}

	/** Returns the outcome, while the steps that follow the decision are running. */
	public synchronized Outcome.@Nullable Status decision() {
		return switch (this.stage) {
			case COMMITTED -> Outcome.Status.COMMITTED;
			case ROLLED_BACK -> Outcome.Status.ROLLED_BACK;
			case UNKNOWN -> Outcome.Status.UNKNOWN;
			case OPEN, SEALED, ENDED -> null;
		};
	}

	synchronized void decide(Stage decision, int undoFrom) {
		this.stage = decision;
		this.undoFrom = undoFrom;
	}

	/**
	 * Goes through all stages at once, if there is no step to run and nothing objects.
	 */
	synchronized boolean commitIfTrivial() {
		boolean trivial = this.steps == null && this.doom == null && this.quietAt == 0 && this.joined == 0;
		if (trivial) {
			this.stage = Stage.ENDED;
		}
		return trivial;
	}

	/**
	 * Returns the next step after the decision, or refuses further ones if there is none.
	 */
	@Nullable Action nextOrEnd() {
		// Needs no lock, as only the thread that ends the unit gets it to this stage.
		return (this.stage != Stage.ENDED) ? nextAfterDecision() : null;
	}

	private synchronized @Nullable Action nextAfterDecision() {
		Action action = switch (this.stage) {
			case COMMITTED -> next(Steps.Phase.AFTER_COMMIT);
			case ROLLED_BACK -> nextUndo(0);
			default -> nextAfterUnknown();
		};
		if (action == null) {
			this.stage = Stage.ENDED;
		}
		return action;
	}

	private @Nullable Action nextAfterUnknown() {
		// What came after a partial commit is known to be rolled back.
		Action undo = (this.undoFrom >= 0) ? nextUndo(this.undoFrom) : null;
		return (undo != null) ? undo : next(Steps.Phase.UNKNOWN);
	}

}
