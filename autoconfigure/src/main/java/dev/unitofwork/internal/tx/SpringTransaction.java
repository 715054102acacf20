package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;

import javax.sql.DataSource;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.connection.ConnectionMonitor;
import dev.unitofwork.internal.connection.HiddenDatabase;
import dev.unitofwork.internal.connection.LentConnection;
import dev.unitofwork.internal.connection.TransactionDatabase;
import dev.unitofwork.internal.txsupport.CommitFailures;
import dev.unitofwork.internal.txsupport.UnitDefinition;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.Evidence;
import dev.unitofwork.internal.unit.RollbackReason;
import dev.unitofwork.internal.unit.TransactionPart;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitTransaction;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A unit's tie to a Spring transaction, its own or someone else's.
 */
final class SpringTransaction implements UnitTransaction {

	final ManagerInfo manager;

	final UnitSynchronization synchronization;

	private final DefaultUnit unit;

	/** The unit's own status, or the owner's where that is known. */
	private final TransactionExecution execution;

	private final @Nullable StatusPart own;

	private final @Nullable Object resource;

	private final boolean readOnly;

	SpringTransaction(UnitCompletion completion, ManagerInfo manager, TransactionDatabase database,
			TransactionStatus status, boolean own, @Nullable OpenTransaction open, MonitorInstaller monitors) {
		this.unit = completion.unit();
		this.manager = manager;
		this.execution = (open != null) ? open.execution : status;
		this.resource = (open != null) ? open.resource : manager.boundResource();
		// Without the owner's status, there is only one with the unit's own setting.
		this.readOnly = (open != null || own) ? this.execution.isReadOnly()
				: TransactionSynchronizationManager.isCurrentTransactionReadOnly();
		this.own = own ? new StatusPart(manager, status) : null;
		ConnectionMonitor monitor = this.readOnly ? monitors.newMonitor(manager) : monitors.forUnit(manager, open);
		monitor.start(completion, this.own == null);
		this.synchronization = new UnitSynchronization(completion, database, monitor, this.execution, open != null);
		if (open != null) {
			open.synchronization = this.synchronization;
		}
	}

	@Override
	public boolean isForeign() {
		return this.own == null;
	}

	@Override
	public boolean isSuspended() {
		// Another manager's transaction suspends all synchronizations, but not this work.
		return this.synchronization.isSuspended()
				&& (this.resource == null || this.manager.boundResource() != this.resource);
	}

	@Override
	public boolean isOver() {
		return this.synchronization.isOver();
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
		return this.synchronization.catchUp();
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

	/** Lends this finished transaction's connection, if the thread still has it. */
	@Nullable LentConnection lend(List<OpenTransaction> bound) {
		// A view's entity manager may be in its next transaction by now.
		boolean idle = this.resource != null && this.manager.boundResource() == this.resource && bound.stream()
			.allMatch((open) -> open.execution == this.execution || open.resource != this.resource);
		boolean writable = !this.readOnly || this.execution.isCompleted();
		try {
			return (idle && writable && this.unit.isOutcomeKnown()) ? this.manager.database().lend() : null;
		}
		catch (SQLException | RuntimeException ex) {
			return null; // the steps must run all the same, on a connection of their own
		}
	}

	@Override
	public boolean isRollbackRequested() {
		return this.own != null && this.own.isRollbackRequested();
	}

	@Override
	public void prepare(UnitCompletion completion) {
		this.synchronization.beforeOwnCommit();
	}

	@Override
	public void commitAndReport(UnitCompletion completion) {
		try {
			Objects.requireNonNull(this.own).commit();
			this.synchronization.afterOwnCommit();
		}
		finally {
			this.synchronization.managerReturned();
		}
	}

	@Override
	public void beforeRollback() {
		this.synchronization.beforeOwnRollback();
	}

	@Override
	public void rollback() {
		Objects.requireNonNull(this.own).rollback();
	}

	@Override
	public Evidence.Failure classify(Throwable failure) {
		return CommitFailures.classify(failure);
	}

	@Override
	public TransactionPart join(UnitOptions options, boolean nested) {
		TransactionStatus status = this.manager.getTransaction(new UnitDefinition(options,
				nested ? TransactionDefinition.PROPAGATION_NESTED : TransactionDefinition.PROPAGATION_REQUIRED));
		return nested ? new Nested(status, options.name()) : new StatusPart(this.manager, status);
	}

	private final class Nested extends StatusPart {

		private final String name;

		private final boolean markedBefore = SpringTransaction.this.execution.isRollbackOnly();

		Nested(TransactionStatus status, String name) {
			super(SpringTransaction.this.manager, status);
			this.name = name;
		}

		@Override
		public void commit() {
			SpringTransaction.this.synchronization.requireHealthy(this.name);
			super.commit();
		}

		@Override
		public void rollback() {
			SpringTransaction.this.synchronization.savepoints.unfollowed(super::rollback);
			if (this.markedBefore) {
				// Spring clears the mark with the savepoint, although it is older.
				SpringTransaction.this.unit
					.preventCommit(new RollbackReason("its transaction was marked rollback-only", null, true));
			}
		}

	}

}
