package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.util.Objects;

import javax.sql.DataSource;

import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.core.Doom;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.RootCall;
import dev.unitofwork.internal.core.Transaction;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A unit's tie to a Spring transaction, its own or someone else's. It takes the unit's
 * steps at the right moments of Spring's commit, and keeps its own record of what
 * happened.
 */
final class UnitTransaction implements Transaction, TransactionSynchronization {

	final Manager manager;

	private final RootCall call;

	/** The unit's own status, or the owner's where that is known. */
	private final TransactionExecution execution;

	private final @Nullable Own own;

	private final @Nullable Object resource;

	/** Whether {@link OpenTransactions} hears this transaction. */
	private final boolean listened;

	private @Nullable Savepoints savepoints;

	private @Nullable Connection connection;

	private @Nullable Throwable veto;

	private Progress progress = Progress.RUNNING;

	private boolean suspended;

	private boolean over;

	/** Whether the database was still there after a commit that failed. */
	private boolean answered;

	UnitTransaction(RootCall call, Manager manager, TransactionStatus status, @Nullable OpenTransaction open) {
		this.call = call;
		this.manager = manager;
		this.execution = (open != null) ? open.execution : status;
		this.resource = manager.boundResource();
		this.listened = open != null;
		this.own = status.isNewTransaction() ? new Own(status) : null;
		if (open != null) {
			open.unit = this;
		}
		if (TransactionSynchronizationManager.isSynchronizationActive()) {
			TransactionSynchronizationManager.registerSynchronization(this);
		}
	}

	/** For a unit that begins while the transaction's commit is flushing. */
	void joinedDuringCommit() {
		this.call.prepare();
		this.connection = this.manager.database().connection();
		this.progress = Progress.COMMIT_SENT;
	}

	@Override
	public boolean isForeign() {
		return this.own == null;
	}

	@Override
	public boolean isSuspended() {
		// Another manager's transaction suspends all synchronizations, but not this work.
		return !this.over && this.suspended && (this.resource == null || this.manager.boundResource() != this.resource);
	}

	@Override
	public boolean isOver() {
		return this.over;
	}

	@Override
	public boolean isRollbackOnly() {
		return !this.over && this.execution.isRollbackOnly();
	}

	@Override
	public @Nullable DataSource dataSource() {
		return this.manager.database().dataSource();
	}

	@Override
	public Part own() {
		return Objects.requireNonNull(this.own);
	}

	@Override
	public Part join(UnitOptions options, boolean nested) {
		TransactionStatus status = this.manager.delegate()
			.getTransaction(new Definition(options,
					nested ? TransactionDefinition.PROPAGATION_NESTED : TransactionDefinition.PROPAGATION_REQUIRED));
		return nested ? new Nested(status, options) : new CallPart(this.manager, status);
	}

	@Override
	public int getOrder() {
		// First: no listener runs on a doomed unit, and all of them see its files in
		// place.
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
		savepoints().rollingBack(savepoint);
	}

	@Override
	public void beforeCommit(boolean readOnly) {
		if (isForeign()) {
			vetoOnFailure(this.listened ? this.call::beforeCommit : this::prepare);
		}
	}

	/** The last moment before the commit, after everyone else's synchronizations. */
	void lastCall() {
		vetoOnFailure(this::prepare);
	}

	private void prepare() {
		Database database = this.manager.database();
		this.call.beforeCommit();
		this.connection = database.connection();
		requireHealthy(this.execution, this.call.options());
		// Row locks come before the locks that participants take, in every unit alike.
		database.flush();
		this.call.prepare();
		requireHealthy(this.execution, this.call.options());
		this.progress = Progress.COMMIT_SENT;
	}

	private void requireHealthy(TransactionExecution status, UnitOptions options) {
		Connection current = this.manager.database().connection();
		String obstacle = (current != null) ? this.manager.database().obstacle(current) : null;
		if (obstacle == null && status.isRollbackOnly()) {
			obstacle = "its transaction was marked rollback-only, as a @Transactional method or a JPA call does "
					+ "when it fails, even if the exception is caught";
		}
		if (obstacle != null) {
			throw new Doom(obstacle, null, true).explain(options.name());
		}
	}

	private void vetoOnFailure(Runnable step) {
		try {
			step.run();
		}
		catch (RuntimeException | Error ex) {
			this.veto = ex;
			if (ex instanceof TransactionException) {
				// Spring takes this kind for a failed commit, and does not roll back.
				throw new Doom("a step before its commit failed", ex, true).explain(this.call.options().name());
			}
			throw ex;
		}
	}

	@Override
	public void beforeCompletion() {
		if (this.progress == Progress.COMMIT_SENT && !this.listened) {
			// Later synchronizations may have spoilt it, and a throw is ignored by now.
			this.veto = Failures.attempt(() -> requireHealthy(this.execution, this.call.options()));
			if (this.veto != null && this.connection != null) {
				Verdict.settle(this.connection);
				this.progress = Progress.ROLLING_BACK;
			}
		}
	}

	void beforeRollback(TransactionExecution ending) {
		if (ending.isNewTransaction()) {
			this.progress = Progress.ROLLING_BACK;
		}
		else {
			savepoints().announceRollback();
		}
	}

	@Override
	public void afterCommit() {
		if (this.progress == Progress.ROLLING_BACK) {
			throw Failures.rethrow(Objects.requireNonNull(this.veto));
		}
		// Only an unheard transaction, joined while it was committing, has steps left.
		Throwable late = (this.progress == Progress.RUNNING) ? Failures.attempt(this.call::prepare) : null;
		this.over = true;
		this.progress = Progress.COMMITTED;
		this.call.decide(Outcome.Status.COMMITTED, null);
		if (late != null) {
			this.call.fail(late);
		}
	}

	@Override
	public void afterCompletion(int status) {
		if (status == STATUS_COMMITTED && this.progress != Progress.COMMITTED
				&& this.progress != Progress.ROLLING_BACK) {
			afterCommit(); // skipped, because a synchronization before this one threw
		}
		this.over = true;
		boolean rolledBack = this.progress == Progress.ROLLING_BACK && status == STATUS_ROLLED_BACK;
		if (this.progress != Progress.COMMITTED && !rolledBack) {
			this.answered = status == STATUS_ROLLED_BACK;
			Failures.attempt(this::settle);
		}
		boolean listenerFollows = this.listened
				&& (this.progress == Progress.COMMIT_SENT || this.progress == Progress.COMMITTED);
		if (isForeign() && !listenerFollows) {
			Throwable failure = finishAsGuest(null);
			if (failure != null) {
				this.call.unit().logFailure(failure);
			}
		}
	}

	private void settle() {
		Connection used = (this.connection != null) ? this.connection : this.manager.database().connection();
		if (used != null) {
			this.answered = Verdict.settle(used);
		}
	}

	/** What this throws reaches the owner of the transaction. */
	void ended(TransactionExecution ending, @Nullable Throwable failure) {
		if (!ending.isNewTransaction()) {
			savepoints().rolledBack(failure);
		}
		else if (isForeign() && this.progress != Progress.FINISHED) {
			Throwable result = finishAsGuest(failure);
			if (result != null) {
				throw Failures.rethrow(result);
			}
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
		Outcome.Status status = switch (this.progress) {
			case COMMITTED -> Outcome.Status.COMMITTED;
			case COMMIT_SENT -> Verdict.of(failure, this.answered);
			default -> Outcome.Status.ROLLED_BACK;
		};
		this.call.decide(status, (this.veto != null) ? this.veto : failure);
		return status;
	}

	private Savepoints savepoints() {
		if (this.savepoints == null) {
			this.savepoints = new Savepoints(this.call.unit());
		}
		return this.savepoints;
	}

	private enum Progress {

		RUNNING, ROLLING_BACK, COMMIT_SENT, COMMITTED, FINISHED

	}

	private final class Own extends CallPart {

		Own(TransactionStatus status) {
			super(UnitTransaction.this.manager, status);
		}

		@Override
		public void commit() {
			UnitTransaction tie = UnitTransaction.this;
			// Spring would roll a marked transaction back without saying why.
			Throwable refusal = (!tie.listened || this.status.isRollbackOnly()) ? Failures.attempt(tie::prepare) : null;
			if (refusal != null) {
				tie.call.decide(Outcome.Status.ROLLED_BACK, refusal);
				failIfAny(Failures.attempt(this::rollback));
				return;
			}
			Throwable failure = Failures.attempt(super::commit);
			if (failure == null && tie.progress == Progress.COMMIT_SENT) {
				afterCommit(); // the manager has no synchronizations
			}
			tie.over = true;
			if (decide(failure) == Outcome.Status.COMMITTED) {
				failIfAny(failure);
			}
		}

		@Override
		public void rollback() {
			UnitTransaction.this.over = true;
			super.rollback();
		}

		private void failIfAny(@Nullable Throwable failure) {
			if (failure != null) {
				UnitTransaction.this.call.fail(failure);
			}
		}

	}

	private final class Nested extends CallPart {

		private final UnitOptions options;

		private final boolean markedBefore;

		Nested(TransactionStatus status, UnitOptions options) {
			super(UnitTransaction.this.manager, status);
			this.options = options;
			this.markedBefore = UnitTransaction.this.execution.isRollbackOnly();
		}

		@Override
		public void commit() {
			requireHealthy(this.status, this.options);
			super.commit();
		}

		@Override
		public void rollback() {
			savepoints().ownRollback = true;
			try {
				super.rollback();
			}
			finally {
				savepoints().ownRollback = false;
			}
			if (this.markedBefore) {
				// Spring clears the mark with the savepoint, although it is older.
				UnitTransaction.this.call.unit().doom(new Doom("its transaction was marked rollback-only", null, true));
			}
		}

	}

}
