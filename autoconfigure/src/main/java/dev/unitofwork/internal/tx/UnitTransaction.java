package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.util.List;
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
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A unit's tie to a Spring transaction, its own or someone else's.
 */
final class UnitTransaction implements Transaction {

	final Manager manager;

	final Completion completion;

	private final RootCall call;

	/** The unit's own status, or the owner's where that is known. */
	private final TransactionExecution execution;

	private final @Nullable Own own;

	private final @Nullable Object resource;

	private final boolean readOnly;

	UnitTransaction(RootCall call, Manager manager, Database database, TransactionStatus status, boolean own,
			@Nullable OpenTransaction open, Watches watches) {
		this.call = call;
		this.manager = manager;
		this.execution = (open != null) ? open.execution : status;
		this.resource = (open != null) ? open.resource : manager.boundResource();
		// The status of a guest whose owner is unknown has the guest's own setting.
		this.readOnly = (open != null || own) ? this.execution.isReadOnly()
				: TransactionSynchronizationManager.isCurrentTransactionReadOnly();
		this.own = own ? new Own(status) : null;
		Watch watch = this.readOnly ? new Watch() : watches.forUnit(manager, open);
		watch.start(call.unit(), this.own == null);
		this.completion = new Completion(call, database, watch, this.execution, this.own == null, open != null);
		if (open != null) {
			open.completion = this.completion;
		}
	}

	@Override
	public boolean isForeign() {
		return this.own == null;
	}

	@Override
	public boolean isSuspended() {
		// Another manager's transaction suspends all synchronizations, but not this work.
		return this.completion.isSuspended()
				&& (this.resource == null || this.manager.boundResource() != this.resource);
	}

	@Override
	public boolean isOver() {
		return this.completion.isOver();
	}

	@Override
	public boolean isRollbackOnly() {
		return !isOver() && this.execution.isRollbackOnly();
	}

	@Override
	public boolean isReadOnly() {
		return this.readOnly;
	}

	@Override
	public boolean catchUp() {
		return this.completion.catchUp();
	}

	@Override
	public @Nullable DataSource dataSource() {
		return this.manager.database().dataSource();
	}

	@Override
	public boolean isOnDatabase() {
		return !this.manager.mayBeResourceless() || !HiddenDatabase.isAbsent();
	}

	@Override
	public @Nullable Connection connection() {
		return this.manager.database().connection();
	}

	/**
	 * Returns the connection of this finished transaction, if the thread still holds it.
	 */
	Database.@Nullable Lent lend(List<OpenTransaction> bound) {
		// A view's entity manager may be in its next transaction by now.
		boolean idle = this.resource != null && this.manager.boundResource() == this.resource && bound.stream()
			.allMatch((open) -> open.execution == this.execution || open.resource != this.resource);
		boolean writable = !this.readOnly || this.execution.isCompleted();
		return (idle && writable && this.call.isOutcomeKnown()) ? this.manager.database().lend() : null;
	}

	@Override
	public Part own() {
		return Objects.requireNonNull(this.own);
	}

	@Override
	public Part join(UnitOptions options, boolean nested) {
		TransactionStatus status = this.manager.getTransaction(new Definition(options,
				nested ? TransactionDefinition.PROPAGATION_NESTED : TransactionDefinition.PROPAGATION_REQUIRED));
		return nested ? new Nested(status, options.name()) : new CallPart(this.manager, status);
	}

	private final class Own extends CallPart {

		Own(TransactionStatus status) {
			super(UnitTransaction.this.manager, status);
		}

		@Override
		public void commit() {
			Completion completion = UnitTransaction.this.completion;
			Throwable refusal = completion.prepareEarly();
			Throwable failure;
			if (refusal != null) {
				UnitTransaction.this.call.decide(Outcome.Status.ROLLED_BACK, refusal);
				failure = Failures.attempt(this::rollback);
			}
			else {
				failure = completion.commitEnded(Failures.attempt(super::commit));
			}
			if (failure != null) {
				UnitTransaction.this.call.fail(failure);
			}
		}

	}

	private final class Nested extends CallPart {

		private final String name;

		private final boolean markedBefore = UnitTransaction.this.execution.isRollbackOnly();

		Nested(TransactionStatus status, String name) {
			super(UnitTransaction.this.manager, status);
			this.name = name;
		}

		@Override
		public void commit() {
			UnitTransaction.this.completion.requireHealthy(this.name);
			super.commit();
		}

		@Override
		public void rollback() {
			UnitTransaction.this.completion.savepoints().unfollowed(super::rollback);
			if (this.markedBefore) {
				// Spring clears the mark with the savepoint, although it is older.
				UnitTransaction.this.call.unit().doom(new Doom("its transaction was marked rollback-only", null, true));
			}
		}

	}

}
