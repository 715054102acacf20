package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.util.Objects;

import dev.unitofwork.Action;
import dev.unitofwork.Outcome;
import dev.unitofwork.internal.core.Doom;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.RootCall;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Takes a unit's steps at the right moments of Spring's commit or rollback, and keeps its
 * own record of how far that got. The record, not Spring's status, gives the outcome.
 */
final class Completion implements TransactionSynchronization {

	private final RootCall call;

	private final Database database;

	private final Watch watch;

	private final TransactionExecution execution;

	private final boolean guest;

	/** Whether {@link OpenTransactions} hears this transaction. */
	private final boolean heard;

	private final boolean registered = TransactionSynchronizationManager.isSynchronizationActive();

	private @Nullable Savepoints savepoints;

	private @Nullable Connection connection;

	private @Nullable Throwable veto;

	private Progress progress = Progress.RUNNING;

	private boolean suspended;

	private boolean completed;

	/** Whether the database committed, whatever Spring goes on to report. */
	private boolean confirmed;

	/** Whether the database was still there after a commit that failed. */
	private boolean answered;

	Completion(RootCall call, Database database, Watch watch, TransactionExecution execution, boolean guest,
			boolean heard) {
		this.watch = watch;
		this.call = call;
		this.database = database;
		this.execution = execution;
		this.guest = guest;
		this.heard = heard;
		if (this.registered) {
			TransactionSynchronizationManager.registerSynchronization(this);
		}
		database.watchCommit(() -> vetoOnFailure(call::prepare), () -> this.confirmed = true);
	}

	boolean isOver() {
		return this.completed || this.progress == Progress.COMMITTED;
	}

	boolean isSuspended() {
		return this.suspended && !isOver();
	}

	@Override
	public int getOrder() {
		// First: no listener runs on a doomed unit, and all of them
		// see its files in place.
		return HIGHEST_PRECEDENCE;
	}

	@Override
	public void suspend() {
		this.suspended = true;
	}

	@Override
	public void resume() {
		this.suspended = false;
	}

	@Override
	public void savepoint(Object savepoint) {
		savepoints().taken(savepoint);
	}

	@Override
	public void savepointRollback(Object savepoint) {
		savepoints().rolledBack(savepoint, null);
	}

	Savepoints savepoints() {
		if (this.savepoints == null) {
			this.savepoints = new Savepoints(this.call.unit());
		}
		return this.savepoints;
	}

	/**
	 * Prepares the unit's own transaction ahead of Spring's commit, if no listener will,
	 * or if Spring would roll it back without saying why.
	 */
	@Nullable Throwable prepareEarly() {
		return (!this.heard || this.execution.isRollbackOnly()) ? Failures.attempt(this::prepare) : null;
	}

	@Override
	public void beforeCommit(boolean readOnly) {
		if (this.guest) {
			vetoOnFailure(this.heard ? this.call::beforeCommit : this::prepare);
		}
		if (this.database.isHidden() && this.progress == Progress.RUNNING) {
			vetoOnFailure(() -> requireHealthy(this.call.unit().name()));
		}
	}

	/** The last moment before the commit, after everyone else's synchronizations. */
	void lastCall() {
		vetoOnFailure(this::prepare);
	}

	/** For a unit that begins while the commit is flushing. */
	void joinDuringCommit() {
		this.call.prepare();
		this.connection = this.database.connection();
		commitSent();
	}

	private void prepare() {
		this.call.beforeCommit();
		this.connection = this.database.connection();
		requireHealthy(this.call.unit().name());
		// Row locks come before the locks that participants take, in every unit alike.
		boolean flushed = this.database.flush();
		this.call.prepare();
		if (flushed || this.call.unit().hasSteps()) {
			requireHealthy(this.call.unit().name());
		}
		commitSent();
	}

	private void commitSent() {
		this.watch.ending();
		this.progress = Progress.COMMIT_SENT;
	}

	void requireHealthy(String name) {
		Doom ended = this.watch.doom();
		if (ended != null) {
			throw ended.explain(name);
		}
		Connection current = (this.connection != null) ? this.connection : this.database.connection();
		String obstacle = this.database.obstacle(current);
		if (obstacle == null && this.execution.isRollbackOnly()) {
			obstacle = "its transaction was marked rollback-only, as a @Transactional method or a JPA call does "
					+ "when it fails, even if the exception is caught";
		}
		if (obstacle != null) {
			throw new Doom(obstacle, null, true).explain(name);
		}
	}

	private void vetoOnFailure(Action step) {
		Throwable failure = Failures.attempt(step);
		if (failure != null) {
			this.veto = failure;
			// Spring does not roll back after a checked exception, or
			// after one of its own.
			throw (Failures.isUnchecked(this.veto) && !(this.veto instanceof TransactionException))
					? Failures.rethrow(this.veto)
					: new Doom("a step before its commit failed", this.veto, true).explain(this.call.unit().name());
		}
	}

	@Override
	public void beforeCompletion() {
		this.watch.ending();
		if (this.progress == Progress.COMMIT_SENT && !this.heard && this.connection != null) {
			// Later synchronizations may have spoilt it, and a throw is ignored by now.
			this.veto = Failures.attempt(() -> requireHealthy(this.call.unit().name()));
			if (this.veto != null) {
				Verdict.settle(this.connection);
				this.progress = Progress.ROLLING_BACK;
			}
		}
	}

	void beforeRollback() {
		this.progress = Progress.ROLLING_BACK;
	}

	@Override
	public void afterCommit() {
		if (this.progress == Progress.ROLLING_BACK) {
			throw Failures.rethrow(Objects.requireNonNull(this.veto));
		}
		// Only an unheard transaction, joined while it was committing, has steps left.
		Throwable late = (this.progress == Progress.RUNNING) ? Failures.attempt(this.call::prepare) : null;
		this.watch.stop();
		this.progress = Progress.COMMITTED;
		this.call.decide(Outcome.Status.COMMITTED, null);
		if (late != null) {
			this.call.fail(late);
		}
	}

	@Override
	public void afterCompletion(int status) {
		this.watch.stop();
		boolean undecided = this.progress == Progress.RUNNING || this.progress == Progress.COMMIT_SENT;
		if ((status == STATUS_COMMITTED || this.confirmed) && undecided) {
			afterCommit(); // skipped, because someone's callback threw first
		}
		else if (undecided || status == STATUS_UNKNOWN) {
			this.answered = status == STATUS_ROLLED_BACK;
			Failures.attempt(this::settle);
		}
		this.completed = true;
		boolean listenerFollows = this.heard
				&& (this.progress == Progress.COMMIT_SENT || this.progress == Progress.COMMITTED);
		if (this.guest && !listenerFollows) {
			finishUnheard();
		}
	}

	private void settle() {
		Connection used = (this.connection != null) ? this.connection : this.database.connection();
		if (used != null) {
			this.answered = Verdict.settle(used);
		}
		this.database.abandon();
	}

	/**
	 * Decides after the unit's own commit.
	 * @return a failure that came after a decision to commit, if any
	 */
	@Nullable Throwable commitEnded(@Nullable Throwable failure) {
		if (failure == null && this.progress == Progress.COMMIT_SENT) {
			afterCommit(); // the manager has no synchronizations
		}
		return (decide(failure) == Outcome.Status.COMMITTED) ? failure : null;
	}

	/** Hears the end of the transaction. What this throws reaches its owner. */
	void ended(@Nullable Throwable failure) {
		Throwable result = (this.guest && this.progress != Progress.FINISHED) ? finishAsGuest(failure) : null;
		if (result != null) {
			throw Failures.rethrow(result);
		}
	}

	boolean catchUp() {
		boolean missed = this.guest && this.heard && this.progress != Progress.FINISHED && this.execution.isCompleted();
		if (missed) {
			finishUnheard();
		}
		return missed;
	}

	private void finishUnheard() {
		Throwable failure = finishAsGuest(null);
		if (failure != null) {
			this.call.unit().logFailure(failure);
		}
	}

	private @Nullable Throwable finishAsGuest(@Nullable Throwable failure) {
		Doom doom = this.call.unit().doom();
		Outcome.Status status = decide((failure == null && doom != null) ? doom.cause() : failure);
		this.progress = Progress.FINISHED;
		Throwable result = this.call.finishAsGuest();
		// After a rollback, the owner has an exception of its own or asked for it.
		return (status != Outcome.Status.ROLLED_BACK) ? result : null;
	}

	private Outcome.Status decide(@Nullable Throwable failure) {
		// A checked exception out of a synchronization, as Kotlin allows, skips
		// all of Spring's callbacks and its rollback. Restoring auto-commit may
		// then commit the work.
		boolean blind = this.registered && !this.completed;
		Outcome.Status status = switch (this.progress) {
			case COMMITTED -> Outcome.Status.COMMITTED;
			case COMMIT_SENT -> (this.veto != null) ? Outcome.Status.ROLLED_BACK : Verdict.of(failure, this.answered);
			case RUNNING -> blind ? Outcome.Status.UNKNOWN : Outcome.Status.ROLLED_BACK;
			case ROLLING_BACK, FINISHED -> Outcome.Status.ROLLED_BACK;
		};
		this.completed = true;
		this.call.decide(status, (this.veto != null) ? this.veto : failure);
		return status;
	}

	private enum Progress {

		RUNNING, ROLLING_BACK, COMMIT_SENT, COMMITTED, FINISHED

	}

}
