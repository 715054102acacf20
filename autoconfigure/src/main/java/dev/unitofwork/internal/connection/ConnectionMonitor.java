package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.RollbackReason;
import org.jspecify.annotations.Nullable;

/**
 * Sees what passes through a transaction's connection, and tells the unit when the
 * database has ended that transaction early. But for a batch on MySQL, it costs no round
 * trip while nothing fails. Only the transaction's thread uses it.
 */
public final class ConnectionMonitor {

	/** The starts of nearly all statements, none of which ends a transaction. */
	private static final List<String> ORDINARY = List.of("SELECT", "INSERT", "UPDATE", "DELETE");

	private static final String BY_THE_DATABASE = "the database ended its transaction, as it does after a deadlock, "
			+ "and the exception was caught. Let it pass, and retry the whole unit";

	private static final String AUTO_COMMIT = "auto-commit, which it had switched on,";

	private static final String SAVEPOINT = "SAVEPOINT unitofwork_batch";

	private static final String BY_HAND = "its connection was rolled back by hand";

	private @Nullable DefaultUnit unit;

	private @Nullable DatabaseProduct product;

	/** Whether rows may have been written since the transaction last began. */
	private boolean written;

	private boolean ending;

	private boolean autoCommit;

	/** Whether a savepoint stands that only the end of the transaction can take away. */
	private boolean marked;

	private @Nullable RollbackReason rollbackReason;

	/** Begins to tell a unit, whose concern is only what happens from now on. */
	public void start(DefaultUnit unit, boolean foreign) {
		this.unit = unit;
		this.written = foreign;
	}

	/** From now on, a commit or a rollback of the connection is the manager's. */
	public void ending() {
		this.ending = true;
	}

	public void stop() {
		this.unit = null;
	}

	/** Returns why the transaction is no longer the one that began, if it is not. */
	public @Nullable RollbackReason rollbackReason() {
		return this.rollbackReason;
	}

	/** Takes note of a statement that was sent, whether or not it failed. */
	void ran(String sql, @Nullable SQLException failure, Connection connection) {
		if (this.unit == null) {
			return;
		}
		for (int i = 0; i < ORDINARY.size(); i++) {
			if (sql.regionMatches(true, 0, ORDINARY.get(i), 0, ORDINARY.get(i).length())) {
				this.written |= i > 0;
				if (this.autoCommit) {
					committedBy(AUTO_COMMIT);
				}
				return;
			}
		}
		this.marked = false;
		// DDL commits before it runs, but after it was parsed.
		boolean parsed = failure == null || !product(connection).isSyntaxError(failure);
		String word = parsed ? product(connection).commitsAt(sql).orElse(null) : null;
		if (word != null) {
			committedBy("its " + ((failure != null) ? "failed " : "") + word + " statement");
		}
		else if (failure == null && DatabaseProduct.isRollback(sql)) {
			endedEarly(BY_HAND, null);
		}
		else {
			this.written = true;
		}
	}

	void failed(SQLException failure, Connection connection) {
		for (Throwable each : (this.unit != null) ? failure : List.<Throwable>of()) {
			if (each instanceof SQLException error && product(connection).rollsBackFor(error, connection)) {
				endedEarly(BY_THE_DATABASE, failure);
				return;
			}
		}
	}

	/** Costs one round trip in a transaction, where a batch could hide a deadlock. */
	void beforeBatch(Connection connection) {
		if (this.unit != null && !this.marked && product(connection).hidesErrorsInBatches()) {
			this.marked = DatabaseProduct.attempt(connection, SAVEPOINT);
		}
	}

	void batchFailed(SQLException failure, Connection connection) {
		if (this.marked && !DatabaseProduct.attempt(connection, "RELEASE " + SAVEPOINT)) {
			endedEarly(BY_THE_DATABASE, failure);
		}
		this.marked = false;
	}

	/** Releasing a savepoint, or going back to one, drops those that were taken later. */
	void savepointEnded() {
		this.marked = false;
	}

	void autoCommitSet(boolean on) {
		this.autoCommit = on && !this.ending;
		if (this.autoCommit) {
			committedBy(AUTO_COMMIT);
		}
	}

	void committed() {
		if (!this.ending) {
			committedBy("a commit by hand");
		}
	}

	void rolledBack() {
		if (!this.ending) {
			endedEarly(BY_HAND, null);
		}
	}

	private void committedBy(String cause) {
		if (this.unit != null) {
			this.marked = false;
			this.unit.committedSoFar(cause, this.written);
			this.written = false;
		}
	}

	private void endedEarly(String reason, @Nullable SQLException cause) {
		if (this.unit != null && this.rollbackReason == null) {
			this.rollbackReason = new RollbackReason(reason, cause, true);
			this.unit.preventCommit(this.rollbackReason);
		}
		this.written = false;
	}

	/** Whether an error may still come while a statement's rows are read. */
	boolean mayFailWhileReading(Statement statement, Connection connection) throws SQLException {
		return this.unit != null && product(connection).mayFailWhileReading(statement);
	}

	private DatabaseProduct product(Connection connection) {
		try {
			this.product = (this.product != null) ? this.product
					: DatabaseProduct.of(String.valueOf(connection.getMetaData().getDatabaseProductName()));
			return this.product;
		}
		catch (SQLException ex) {
			return DatabaseProduct.OTHER; // the connection is lost, which the commit will
											// find
		}
	}

}
