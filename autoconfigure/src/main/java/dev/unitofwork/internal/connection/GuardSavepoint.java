package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * A savepoint that shows whether a transaction is still the same: no commit, rollback or
 * reconnect leaves a savepoint in place. Releasing a savepoint also releases all later
 * ones, so the guard must be checked before the application sets its own.
 */
final class GuardSavepoint {

	private static final String NAME = "unitofwork_guard";

	private static final String MYSQL_ROLLBACKS = "SHOW SESSION STATUS LIKE 'Handler_rollback'";

	private final Connection connection;

	private final DatabaseProduct product;

	private final Savepoint savepoint;

	/** MySQL's count of this session's rollbacks, where that was asked for. */
	private @Nullable String rollbacks;

	/** H2 ignores the release of a savepoint, but gives a writing transaction an id. */
	private @Nullable String transactionId;

	private final boolean identifiedAtOnce;

	/** The application's savepoints, where the guard cannot be checked before those. */
	private final Set<Object> laterSavepoints = Collections.newSetFromMap(new IdentityHashMap<>(0));

	/**
	 * Sets the savepoint.
	 * @param countRollbacks whether {@link #check} may have to tell a commit from a
	 * rollback
	 */
	GuardSavepoint(Connection connection, DatabaseProduct product, boolean countRollbacks) throws SQLException {
		this.connection = connection;
		this.product = product;
		if (countRollbacks && product == DatabaseProduct.MYSQL) {
			this.rollbacks = DatabaseProduct.query(connection, MYSQL_ROLLBACKS);
		}
		this.savepoint = connection.setSavepoint(NAME);
		identify();
		this.identifiedAtOnce = this.transactionId != null;
	}

	/** Learns the transaction's id, if the transaction had none so far. */
	void identify() throws SQLException {
		if (this.product == DatabaseProduct.H2 && this.transactionId == null) {
			this.transactionId = currentId();
		}
	}

	/** H2 takes the id away when a rollback to a savepoint has undone every change. */
	void forgetId() {
		this.transactionId = null;
	}

	void followedBy(Object savepoint) {
		this.laterSavepoints.add(savepoint);
	}

	boolean isFollowedBy(Object savepoint) {
		return this.laterSavepoints.contains(savepoint);
	}

	private @Nullable String currentId() throws SQLException {
		return DatabaseProduct.query(this.connection, "SELECT TRANSACTION_ID()");
	}

	/** Uses up the savepoint, unless the finding is {@link Finding#UNDECIDED}. */
	Finding check() throws SQLException {
		if (this.product.checksReleasedSavepoints()) {
			return release();
		}
		if (this.transactionId != null && !this.transactionId.equals(currentId())) {
			return Finding.ENDED;
		}
		return this.identifiedAtOnce ? Finding.SAME : Finding.UNDECIDED;
	}

	private Finding release() throws SQLException {
		try {
			if (this.product == DatabaseProduct.MYSQL) {
				// Older versions of Connector/J ignore releaseSavepoint().
				DatabaseProduct.query(this.connection, "RELEASE SAVEPOINT " + NAME);
			}
			else {
				this.connection.releaseSavepoint(this.savepoint);
			}
			return Finding.SAME;
		}
		catch (SQLException ex) {
			if (PostgresTransaction.isRejectedAsFailed(ex)) {
				return Finding.UNDECIDED;
			}
			if (this.product != DatabaseProduct.SQLITE && !this.product.affectsOnlyStatement(ex)) {
				throw ex;
			}
			boolean noRollback = this.rollbacks != null
					&& this.rollbacks.equals(DatabaseProduct.query(this.connection, MYSQL_ROLLBACKS));
			return noRollback ? Finding.COMMITTED : Finding.ENDED;
		}
	}

	/** Rolls back to the savepoint, which works as a check on every database. */
	boolean rollBack() {
		return Failures.attempt(() -> this.connection.rollback(this.savepoint)) == null;
	}

	/** What has become of the transaction since the savepoint was set. */
	enum Finding {

		/** The transaction is still open. */
		SAME,

		/** The transaction has ended, and nothing was rolled back. */
		COMMITTED,

		/** The transaction has ended, by a commit or a rollback. */
		ENDED,

		/** The database could not be asked. */
		LOST,

		/** Only a rollback to this savepoint, or to an older one, can tell. */
		UNDECIDED

	}

}
