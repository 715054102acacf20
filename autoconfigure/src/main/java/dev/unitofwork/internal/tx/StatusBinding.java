package dev.unitofwork.internal.tx;

import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.interceptor.DefaultTransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.interceptor.TransactionAttribute;

/**
 * Makes a status the one that {@link TransactionAspectSupport#currentTransactionStatus()}
 * returns. Only a subclass can reach that thread-local.
 */
final class StatusBinding extends TransactionAspectSupport {

	private static final TransactionAttribute ANY = new DefaultTransactionAttribute();

	private static final StatusBinding INSTANCE = new StatusBinding();

	private StatusBinding() {
	}

	/** Binds a status, and returns the action that unbinds it. */
	static Runnable bind(ManagerInfo manager, TransactionStatus status) {
		TransactionInfo info = INSTANCE.prepareTransactionInfo(manager.delegate(), ANY, "unit of work", status);
		return () -> INSTANCE.cleanupTransactionInfo(info);
	}

}
