package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.Evidence;
import dev.unitofwork.internal.unit.RollbackReason;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitState;
import org.jspecify.annotations.Nullable;

/**
 * Sees the calls on a transaction's connection while a unit runs in that transaction. It
 * reports the database's own answer to the commit, and has a {@link TransactionCheck}
 * find out whether the transaction ended earlier. Only the transaction's thread uses it.
 */
public final class ConnectionMonitor {

	private final Consumer<String> cannotKnow;

	private @Nullable UnitCompletion completion;

	private @Nullable EarlyEnds ends;

	/** Created at the first call, as a lazy connection may never be fetched. */
	private @Nullable TransactionCheck check;

	private @Nullable Connection connection;

	private boolean exposed;

	/** Whether the transaction manager has begun to commit or to roll back. */
	private boolean ending;

	/** Whether nothing has happened since the transaction was last confirmed. */
	private boolean confirmed;

	private boolean commitSent;

	/**
	 * Creates a monitor that is not yet started.
	 * @param cannotKnow is given the reason if the database offers no evidence
	 */
	public ConnectionMonitor(Consumer<String> cannotKnow) {
		this.cannotKnow = cannotKnow;
	}

	/** Begins to report to a unit, whose concern is only what happens from now on. */
	public void start(UnitCompletion completion, boolean foreign) {
		this.completion = completion;
		this.ends = new EarlyEnds(completion.unit(), foreign);
		if (this.exposed) {
			exposed();
		}
	}

	public void ending() {
		this.ending = true;
	}

	public void stop() {
		if (this.check != null) {
			this.check.abandon();
		}
		this.check = null;
		this.completion = null;
	}

	/** Returns why the transaction can no longer commit, as far as that is known. */
	public @Nullable RollbackReason rollbackReason() {
		return (this.ends != null) ? this.ends.rollbackReason() : null;
	}

	/** Confirms that the transaction is still the same, before its commit. */
	public void beforeCommit() {
		if (this.check != null) {
			this.check.beforeCommit();
			this.confirmed = !this.exposed;
			if (this.check.isUndecided()) {
				this.cannotKnow
					.accept("its database cannot confirm that a transaction has outlived a stored procedure, "
							+ "or a call on the unwrapped connection");
			}
		}
	}

	/** Confirms that nothing was committed so far, before the rollback. */
	public void beforeRollback() {
		if (this.check != null) {
			this.check.beforeRollback();
		}
	}

	void watch(Connection connection) {
		this.connection = connection;
	}

	private @Nullable TransactionCheck check() {
		if (this.check == null && this.completion != null && this.ends != null && this.connection != null) {
			try {
				this.check = new TransactionCheck(this.connection, this.ends);
			}
			catch (SQLException ex) {
				this.ends.rolledBackByDatabase(ex);
			}
		}
		return this.check;
	}

	SqlEffect effectOf(List<String> sql) {
		TransactionCheck current = check();
		return (current != null) ? SqlEffect.of(sql, current.product) : SqlEffect.READ;
	}

	/**
	 * Makes a call that can affect the transaction.
	 * @param cause names the call in a message
	 */
	@Nullable Object run(SqlEffect effect, Supplier<String> cause, Call call) throws Throwable {
		TransactionCheck current = check();
		if (current == null) {
			return call.run();
		}
		this.confirmed = false;
		current.before(effect);
		try {
			return call.run();
		}
		finally {
			current.after(effect, cause);
		}
	}

	/**
	 * Sets or releases a savepoint, or rolls back to a savepoint.
	 * @param rollbackTarget the savepoint, if the call is a rollback
	 */
	@Nullable Object onSavepoint(@Nullable Object rollbackTarget, Call call) throws Throwable {
		return run(SqlEffect.SAVEPOINT, () -> "a savepoint", () -> {
			Object savepoint = call.run();
			if (this.check != null && savepoint != null) {
				this.check.savepointSet(savepoint);
			}
			if (this.check != null && rollbackTarget != null) {
				this.check.rolledBackTo(rollbackTarget);
			}
			return savepoint;
		});
	}

	void failed(SQLException failure) {
		TransactionCheck current = check();
		if (current != null) {
			this.confirmed = false;
			current.failed(failure);
		}
	}

	/** Takes note that the application has a way to the connection past the proxy. */
	public void exposed() {
		this.exposed = true;
		TransactionCheck current = this.ending ? null : check();
		if (current != null) {
			current.expose();
		}
	}

	void unwrapped(Class<?> type) {
		TransactionCheck current = check();
		if (current != null && this.ends != null && current.isHarmless(type)) {
			this.ends.wrote();
		}
		else {
			exposed();
		}
	}

	void commit(Call commit) throws Throwable {
		UnitCompletion owner = this.completion;
		if (owner == null || this.ends == null) {
			commit.run();
		}
		else if (owner.unit().state() == UnitState.COMMITTING) {
			commitForManager(owner, commit);
		}
		else {
			commitManually(this.ends, commit);
		}
	}

	private void commitForManager(UnitCompletion owner, Call commit) throws Throwable {
		// Hibernate's commit may run callbacks after the unit's own check.
		if (!this.confirmed) {
			beforeCommit();
		}
		RollbackReason reason = rollbackReason();
		if (reason != null) {
			RuntimeException veto = reason.explain(owner.unit().name());
			owner.reportVeto(veto);
			throw veto;
		}
		this.commitSent = true;
		Optional.ofNullable(this.check).ifPresent(TransactionCheck::expectEnd);
		owner.report(Evidence.Answer.UNKNOWN);
		try {
			commit.run();
			owner.report(Evidence.Answer.COMMITTED);
		}
		catch (SQLException ex) {
			Evidence.Failure failure = owner.unit().transaction().classify(ex);
			if (failure == Evidence.Failure.REJECTION
					|| (failure == Evidence.Failure.NONE && PostgresDriver.isServerError(ex))) {
				owner.report(Evidence.Answer.ROLLED_BACK);
			}
			throw ex;
		}
	}

	private void commitManually(EarlyEnds early, Call commit) throws Throwable {
		TransactionCheck current = check();
		if (current != null) {
			current.beforeCommit();
			current.ended();
		}
		try {
			commit.run();
			early.committedManually();
		}
		catch (SQLException ex) {
			early.endedInUnknownWay(early.possibleCommit("a manual commit that failed", false), ex);
			throw ex;
		}
		if (this.exposed) {
			exposed();
		}
	}

	void setAutoCommit(boolean on, Call call) throws Throwable {
		EarlyEnds early = (this.completion != null) ? this.ends : null;
		// Hibernate restores auto-commit before Spring's callbacks run.
		if (early == null || (this.ending && !early.hasWritten())) {
			call.run();
			return;
		}
		if (on && !early.isAutoCommit()) {
			early.autoCommit(true);
			commitManually(early, call);
		}
		else {
			call.run();
			early.autoCommit(on);
		}
	}

	void rollback(Call rollback) throws Throwable {
		if (this.completion != null && this.ends != null) {
			if (this.completion.unit().state() == UnitState.COMMITTING && !this.commitSent) {
				this.completion.report(Evidence.Answer.ROLLED_BACK);
			}
			beforeRollback();
			this.ends.rolledBack(this.ending);
			if (this.check != null && this.check.product == DatabaseProduct.MYSQL) {
				// With useLocalTransactionState, Connector/J may skip rollback().
				Failures.attempt(() -> DatabaseProduct.query(Objects.requireNonNull(this.connection), "ROLLBACK"));
			}
		}
		rollback.run();
	}

	/** Whether closing the connection now would abandon the unit's transaction. */
	boolean isInUse() {
		return this.completion != null && !this.ending;
	}

	boolean needsWatchedResults(Statement statement) throws SQLException {
		return this.check != null && this.check.product.needsWatchedResults(statement);
	}

	/** A call on the connection, or on one of its statements. */
	@FunctionalInterface
	interface Call {

		@Nullable Object run() throws Throwable;

	}

}
