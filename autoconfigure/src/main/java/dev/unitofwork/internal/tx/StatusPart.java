package dev.unitofwork.internal.tx;

import dev.unitofwork.internal.unit.UnitTransaction;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.AbstractTransactionStatus;

/**
 * One call's status in a transaction, which is the thread's current one until it ends.
 */
class StatusPart implements UnitTransaction.Part {

	final ManagerInfo manager;

	final TransactionStatus status;

	private @Nullable Runnable unbind;

	StatusPart(ManagerInfo manager, TransactionStatus status) {
		this.manager = manager;
		this.status = status;
		this.unbind = StatusBinding.bind(manager, status);
	}

	@Override
	public final boolean isRollbackRequested() {
		return this.status instanceof AbstractTransactionStatus known && known.isLocalRollbackOnly();
	}

	@Override
	public void commit() {
		unbind();
		this.manager.delegate().commit(this.status);
	}

	@Override
	public void rollback() {
		unbind();
		this.manager.delegate().rollback(this.status);
	}

	private void unbind() {
		if (this.unbind != null) {
			this.unbind.run();
			this.unbind = null;
		}
	}

}
