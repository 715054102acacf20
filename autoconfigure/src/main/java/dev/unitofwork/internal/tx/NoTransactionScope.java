package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

import dev.unitofwork.Action;
import dev.unitofwork.internal.connection.LentConnection;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.Evidence;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitTransaction;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSuspensionNotSupportedException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A stretch of code that runs clear of a manager's transaction. A pool that has
 * auto-commit off would drop the plain JDBC writes made there, so this commits them. It
 * also stands in for the transaction of an independent unit that wants none.
 */
final class NoTransactionScope implements TransactionSynchronization, UnitTransaction {

	private static final TransactionDefinition NOT_SUPPORTED = new DefaultTransactionDefinition(
			TransactionDefinition.PROPAGATION_NOT_SUPPORTED);

	private static final TransactionDefinition REQUIRES_NEW = new DefaultTransactionDefinition(
			TransactionDefinition.PROPAGATION_REQUIRES_NEW);

	private final ManagerInfo manager;

	private final TransactionStatus status;

	private final @Nullable LentConnection lent;

	private boolean ended;

	NoTransactionScope(ManagerInfo manager, @Nullable LentConnection lent) {
		this.manager = manager;
		this.status = manager.getTransaction(NOT_SUPPORTED);
		// In a wider scope, a borrower could keep the connection beyond the loan.
		this.lent = (this.status instanceof DefaultTransactionStatus known && known.isNewSynchronization()) ? lent
				: null;
		if (TransactionSynchronizationManager.isSynchronizationActive()) {
			TransactionSynchronizationManager.registerSynchronization(this);
		}
		resume();
	}

	/**
	 * Runs an action clear of the thread's transactions, and of a unit's finished one. It
	 * runs even if that fails.
	 */
	static void run(TransactionListeners open, @Nullable SpringTransaction finished, Action action) {
		Failures failures = new Failures();
		Deque<Action> ends = new ArrayDeque<>();
		List<OpenTransaction> bound = open.bound();
		// Asked first, as stepping aside hides the connection.
		LentConnection lent = (finished != null) ? finished.lend(bound) : null;
		List<ManagerInfo> managers = new ArrayList<>(2);
		bound.forEach((transaction) -> managers.add(transaction.manager));
		if (finished != null && (managers.size() != 1 || !managers.contains(finished.manager))) {
			managers.add(finished.manager);
		}
		if (managers.removeIf(ManagerInfo::isKafka)) {
			keepKafkaSending(open, finished, ends);
		}
		for (int i = 0; i < managers.size(); i++) {
			ManagerInfo manager = managers.get(i);
			LentConnection innermost = (i == managers.size() - 1) ? lent : null;
			Throwable failure = Failures.attempt(() -> ends.push(new NoTransactionScope(manager, innermost)::end));
			if (failure != null && !(failure instanceof TransactionSuspensionNotSupportedException)) {
				failures.accept(failure);
			}
		}
		failures.attemptAll(action);
		ends.forEach(failures::attemptAll);
		failures.throwIfAny();
	}

	/** Leaves a running Kafka transaction to a send, and replaces a finished one. */
	private static void keepKafkaSending(TransactionListeners open, @Nullable SpringTransaction finished,
			Deque<Action> ends) {
		if (finished != null && finished.manager.isKafka()) {
			PlatformTransactionManager kafka = finished.manager.delegate();
			// If that fails, so does a send, and an action without one need not.
			Failures.attempt(() -> {
				TransactionStatus fresh = kafka.getTransaction(REQUIRES_NEW);
				ends.push(() -> kafka.commit(fresh));
			});
		}
		for (OpenTransaction transaction : open.bound()) {
			if (transaction.manager.isKafka() && !transaction.avoided) {
				transaction.avoided = true;
				ends.push(() -> transaction.avoided = false);
			}
		}
	}

	@Override
	public void commitAndReport(UnitCompletion completion) {
		completion.report(Evidence.Answer.COMMITTED);
		completion.decide(null);
		end();
	}

	@Override
	public void rollback() {
		end();
	}

	private void end() {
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
		try {
			if (this.lent != null && !this.ended) {
				this.lent.unbind();
			}
			Connection connection = this.ended ? null : this.manager.database().boundConnection();

			if (connection != null && !connection.getAutoCommit()) {
				connection.commit();
			}
		}
		catch (SQLException ex) {
			throw new TransactionSystemException("Could not commit what was written outside the transaction", ex);
		}
	}

	@Override
	public void resume() {
		if (this.lent != null && !this.ended) {
			this.lent.bind();
		}
	}

}
