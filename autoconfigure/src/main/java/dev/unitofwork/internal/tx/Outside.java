package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

import dev.unitofwork.Action;
import dev.unitofwork.internal.core.Failures;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSuspensionNotSupportedException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A stretch of code that runs clear of a manager's transaction. A pool that has
 * auto-commit off would drop the plain JDBC writes made there, so this commits them.
 */
final class Outside implements TransactionSynchronization {

	private static final TransactionDefinition NOT_SUPPORTED = new DefaultTransactionDefinition(
			TransactionDefinition.PROPAGATION_NOT_SUPPORTED);

	private final Manager manager;

	private final TransactionStatus status;

	private boolean ended;

	Outside(Manager manager) {
		this.manager = manager;
		this.status = manager.delegate().getTransaction(NOT_SUPPORTED);
		if (TransactionSynchronizationManager.isSynchronizationActive()) {
			TransactionSynchronizationManager.registerSynchronization(this);
		}
	}

	/** Runs an action clear of each manager's transaction. It runs even if that fails. */
	static void run(List<Manager> managers, Action action) {
		Failures failures = new Failures();
		Deque<Action> ends = new ArrayDeque<>();
		for (Manager manager : managers) {
			Throwable failure = Failures.attempt(() -> ends.push(new Outside(manager)::end));
			if (failure != null && !(failure instanceof TransactionSuspensionNotSupportedException)) {
				failures.accept(failure);
			}
		}
		failures.attemptAll(action);
		ends.forEach(failures::attemptAll);
		failures.throwIfAny();
	}

	void end() {
		try {
			suspend();
		}
		finally {
			this.ended = true;
			this.manager.delegate().commit(this.status);
		}
	}

	@Override
	public int getOrder() {
		return HIGHEST_PRECEDENCE;
	}

	/** Commits, as Spring is about to give the connection back to the pool. */
	@Override
	public void suspend() {
		Connection connection = this.ended ? null : this.manager.database().connection();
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
