package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;

import dev.unitofwork.Action;
import dev.unitofwork.internal.core.Failures;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSuspensionNotSupportedException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A stretch of code that runs clear of the thread's transaction. A pool that has
 * auto-commit off would drop the plain JDBC writes made there, so this commits them.
 */
final class Outside implements TransactionSynchronization {

	private static final TransactionDefinition NOT_SUPPORTED = new DefaultTransactionDefinition(
			TransactionDefinition.PROPAGATION_NOT_SUPPORTED);

	private final Manager manager;

	private final TransactionStatus status;

	private final boolean ownsScope;

	Outside(Manager manager) {
		this.manager = manager;
		this.status = manager.delegate().getTransaction(NOT_SUPPORTED);
		this.ownsScope = this.status instanceof DefaultTransactionStatus known && known.isNewSynchronization();
		if (this.ownsScope) {
			TransactionSynchronizationManager.registerSynchronization(this);
		}
	}

	static void run(Manager manager, Action action) throws Exception {
		Outside outside;
		try {
			outside = new Outside(manager);
		}
		catch (TransactionSuspensionNotSupportedException ex) {
			action.run();
			return;
		}
		Failures failures = new Failures();
		failures.attemptAll(action, outside::end);
		failures.throwIfAny();
	}

	void end() {
		try {
			if (this.ownsScope) {
				commitLooseWrites();
			}
		}
		finally {
			this.manager.delegate().commit(this.status);
		}
	}

	@Override
	public int getOrder() {
		return HIGHEST_PRECEDENCE;
	}

	@Override
	public void suspend() {
		// Spring is about to give the connection back to the pool.
		commitLooseWrites();
	}

	private void commitLooseWrites() {
		Connection connection = this.manager.database().connection();
		try {
			if (connection != null && !connection.getAutoCommit()) {
				connection.commit();
			}
		}
		catch (SQLException ex) {
			throw new TransactionSystemException("Could not commit what was written outside the transaction", ex);
		}
	}

}
