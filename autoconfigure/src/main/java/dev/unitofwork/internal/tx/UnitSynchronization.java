package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;

import dev.unitofwork.Action;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.connection.ConnectionMonitor;
import dev.unitofwork.internal.connection.TransactionDatabase;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.Evidence;
import dev.unitofwork.internal.unit.RollbackReason;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitState;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Takes a unit's steps at the right moments of Spring's commit or rollback, and reports
 * what happens to the {@link UnitCompletion}. Spring's own status is only part of that.
 */
final class UnitSynchronization implements TransactionSynchronization {

	final SavepointFollower savepoints;

	final UnitCompletion completion;

	private final DefaultUnit unit;

	private final TransactionDatabase database;

	private final ConnectionMonitor monitor;

	private final TransactionExecution execution;

	/** Whether {@link TransactionListeners} has a listener on the manager. */
	private final boolean listened;

	private final boolean registered = TransactionSynchronizationManager.isSynchronizationActive();

	private @Nullable Connection connection;

	private boolean suspended;

	/** Whether Spring is through with its callbacks. */
	private boolean completed;

	UnitSynchronization(UnitCompletion completion, TransactionDatabase database, ConnectionMonitor monitor,
			TransactionExecution execution, boolean listened) {
		this.completion = completion;
		this.unit = completion.unit();
		this.savepoints = new SavepointFollower(this.unit);
		this.database = database;
		this.monitor = monitor;
		this.execution = execution;
		this.listened = listened;
		if (this.registered) {
			TransactionSynchronizationManager.registerSynchronization(this);
		}
		database.watchCommit(() -> vetoOnFailure(completion::prepare),
				() -> completion.report(Evidence.Answer.COMMITTED));
	}

	boolean isOver() {
		return this.completed || (!isBefore(UnitState.DECIDED) && this.completion.isReportedCommitted());
	}

	boolean isSuspended() {
		return this.suspended && !isOver();
	}

	@Override
	public int getOrder() {
		// First: no listener runs on a unit that cannot commit, and all see its files.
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
		this.savepoints.taken(savepoint);
	}

	@Override
	public void savepointRollback(Object savepoint) {
		this.savepoints.rolledBack(savepoint, null);
	}

	/**
	 * Comes before the unit's own commit. It prepares now if no listener will later, or
	 * if Spring would roll back without saying why.
	 */
	void beforeOwnCommit() {
		this.completion.beforeCommit();
		if (!this.listened || this.execution.isRollbackOnly()) {
			prepare();
		}
	}

	void beforeOwnRollback() {
		this.monitor.ending();
		this.monitor.beforeRollback();
	}

	@Override
	public void beforeCommit(boolean readOnly) {
		if (this.unit.transaction().isForeign()) {
			vetoOnFailure(this.listened ? this.completion::beforeCommit : this::prepare);
		}
		if (this.database.isHidden() && isBefore(UnitState.COMMITTING)) {
			vetoOnFailure(() -> requireHealthy(this.unit.name()));
		}
	}

	/** The last moment before the commit, after everyone else's synchronizations. */
	void beforeDatabaseCommit() {
		vetoOnFailure(this::prepare);
	}

	/** For a unit that begins while the commit is flushing. */
	void joinDuringCommit() {
		this.completion.prepare();
		this.connection = this.database.connection();
		committing();
	}

	private void prepare() {
		this.completion.beforeCommit();
		this.connection = this.database.connection();
		requireHealthy(this.unit.name());
		// Row locks come before the locks that participants take, in every unit alike.
		boolean flushed = this.database.flush();
		this.completion.prepare();
		this.monitor.beforeCommit();
		if (flushed || this.unit.hasSteps() || this.monitor.rollbackReason() != null) {
			requireHealthy(this.unit.name());
		}
		committing();
	}

	private void committing() {
		this.monitor.ending();
		this.completion.reportCommitting();
	}

	void requireHealthy(String name) {
		RollbackReason ended = this.monitor.rollbackReason();
		if (ended != null) {
			throw ended.explain(name);
		}
		String obstacle = this.database.obstacle(connection());
		if (obstacle == null && this.execution.isRollbackOnly()) {
			obstacle = "its transaction was marked rollback-only, as a @Transactional method or a JPA call does "
					+ "when it fails, even if the exception is caught";
		}
		if (obstacle != null) {
			throw new RollbackReason(obstacle, null, true).explain(name);
		}
	}

	private void vetoOnFailure(Action step) {
		Failures.attempt(step, (failure) -> {
			this.completion.reportVeto(failure);
			if (failure instanceof UnitRolledBackException && this.unit.transaction().isForeign()) {
				throw Objects.requireNonNullElse(this.completion.committedInPart(failure), (RuntimeException) failure);
			}
			// Spring does not roll back after a checked exception, or one of its own.
			throw (Failures.isUnchecked(failure) && !(failure instanceof TransactionException))
					? Failures.rethrow(failure) : this.completion.stepFailed(failure);
		});
	}

	@Override
	public void beforeCompletion() {
		this.monitor.ending();
		if (this.unit.state() == UnitState.COMMITTING && !this.listened && this.connection != null) {
			// Later synchronizations may have spoilt it, and a throw is ignored by now.
			Failures.attempt(() -> requireHealthy(this.unit.name()), (failure) -> {
				ForcedRollback.run(Objects.requireNonNull(this.connection));
				this.completion.reportVeto(failure);
				this.completion.reportRollingBack();
			});
		}
	}

	@Override
	public void afterCommit() {
		if (this.unit.state() == UnitState.ROLLING_BACK) {
			throw Failures.rethrow(Objects.requireNonNull(this.completion.veto()));
		}
		// Only a unit that joined during the commit, with no listener, has steps left.
		Throwable late = isBefore(UnitState.COMMITTING) ? Failures.attempt(this.completion::prepare) : null;
		this.monitor.stop();
		this.completion.report(Evidence.Answer.COMMITTED);
		this.completion.decide(late);
	}

	@Override
	public void afterCompletion(int status) {
		this.monitor.stop();
		boolean undecided = isBefore(UnitState.ROLLING_BACK);
		if (undecided && (status == STATUS_COMMITTED || this.completion.isReportedCommitted())) {
			afterCommit(); // skipped, because someone's callback threw first
		}
		else if (undecided || status == STATUS_UNKNOWN) {
			Failures.attempt(() -> {
				Connection used = connection();
				if (used != null) {
					ForcedRollback.run(used);
				}
				this.database.abandon();
			});
		}
		this.completed = true;
		boolean listenerFollows = this.listened
				&& (this.unit.state() == UnitState.COMMITTING || this.unit.state() == UnitState.DECIDED);
		if (!listenerFollows) {
			endForeign(null, this.unit::logFailure);
		}
	}

	/** Comes after the unit's own commit has returned. */
	void afterOwnCommit() {
		if (this.unit.state() == UnitState.COMMITTING) {
			afterCommit(); // the manager has no synchronizations
		}
	}

	/** Comes last, once the manager is through with the transaction. */
	void managerReturned() {
		// A checked exception out of a synchronization, as Kotlin allows, does this.
		if (this.registered && !this.completed) {
			this.completion.report(Evidence.Answer.UNKNOWN);
		}
		this.completed = true;
	}

	/** Ends the unit if its foreign transaction has ended without a word. */
	boolean catchUp() {
		return this.listened && this.execution.isCompleted() && endForeign(null, this.unit::logFailure);
	}

	/** Ends a unit in a foreign transaction, and returns whether that was still to do. */
	boolean endForeign(@Nullable Throwable failure, Consumer<Throwable> owner) {
		if (!this.unit.transaction().isForeign() || !isBefore(UnitState.FINISHING)) {
			return false;
		}
		managerReturned();
		Optional.ofNullable(this.completion.endWithForeignTransaction(failure)).ifPresent(owner);
		return true;
	}

	private boolean isBefore(UnitState state) {
		return this.unit.state().compareTo(state) < 0;
	}

	private @Nullable Connection connection() {
		return (this.connection != null) ? this.connection : this.database.connection();
	}

}
