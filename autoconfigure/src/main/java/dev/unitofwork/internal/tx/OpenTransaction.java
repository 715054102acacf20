package dev.unitofwork.internal.tx;

import dev.unitofwork.internal.connection.ConnectionMonitor;
import dev.unitofwork.internal.connection.JdbcDatabase;
import dev.unitofwork.internal.connection.TransactionDatabase;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A transaction that a manager bean has begun on this thread, for a unit or anyone else.
 */
final class OpenTransaction {

	final ManagerInfo manager;

	final TransactionExecution execution;

	final @Nullable OpenTransaction outer;

	final @Nullable Object resource;

	private final boolean synchronizing = TransactionSynchronizationManager.isSynchronizationActive();

	/** Set once a unit is tied to it. */
	@Nullable UnitSynchronization synchronization;

	boolean committing;

	/** Set while steps run beside it, whose units must not join it. */
	boolean avoided;

	/** Set if it is watched from its begin. */
	@Nullable ConnectionMonitor monitor;

	OpenTransaction(ManagerInfo manager, TransactionExecution execution, @Nullable OpenTransaction outer) {
		this.manager = manager;
		this.execution = execution;
		this.outer = outer;
		this.resource = manager.boundResource();
	}

	/** Whether another manager's status is a part in this, with no unit yet. */
	boolean isDecoratedBy(TransactionStatus status) {
		return this.synchronization == null && TransactionDatabase.JDBC
				&& status instanceof DefaultTransactionStatus part
				&& this.execution instanceof DefaultTransactionStatus whole && JdbcDatabase.isSame(part, whole);
	}

	boolean isBound() {
		return this.manager.boundResource() == this.resource;
	}

	/** Whether it has ended, although Spring would still let new work join it. */
	boolean isOver() {
		return this.avoided || (this.committing && !this.manager.database().isFlushing())
				|| (this.synchronizing && !TransactionSynchronizationManager.isSynchronizationActive());
	}

}
