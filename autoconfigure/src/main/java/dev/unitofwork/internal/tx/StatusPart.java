package dev.unitofwork.internal.tx;

import dev.unitofwork.internal.unit.TransactionPart;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.interceptor.DefaultTransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.support.AbstractTransactionStatus;

/**
 * One call's status in a transaction, which is the thread's current one until it ends.
 */
class StatusPart implements TransactionPart {

	final ManagerInfo manager;

	final TransactionStatus status;

	private @Nullable Runnable unbind;

	StatusPart(ManagerInfo manager, TransactionStatus status) {
		this.manager = manager;
		this.status = status;
		this.unbind = Binding.INSTANCE.bind(manager, status);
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

	/** Only a subclass can set what {@code currentTransactionStatus()} returns. */
	private static final class Binding extends TransactionAspectSupport {

		static final Binding INSTANCE = new Binding();

		private final TransactionAttribute any = new DefaultTransactionAttribute();

		/** Binds a status, and returns the action that unbinds it. */
		Runnable bind(ManagerInfo manager, TransactionStatus status) {
			TransactionInfo info = prepareTransactionInfo(manager.delegate(), this.any, "unit of work", status);
			return () -> cleanupTransactionInfo(info);
		}

	}

}
