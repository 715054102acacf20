package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Wrapper;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * The state of a transaction on PostgreSQL. The driver knows that state, and where a
 * wrapper hides the driver, the server is asked.
 */
final class PostgresTransaction {

	private final Connection connection;

	private final @Nullable PostgresDriver driver;

	/** Whether the driver was in a transaction after the last call that was seen. */
	private boolean open;

	PostgresTransaction(Connection connection) throws SQLException {
		this.connection = connection;
		this.driver = PostgresDriver.of(connection);
		observe();
	}

	/** Whether a statement was rejected because an earlier one has failed. */
	static boolean isRejectedAsFailed(SQLException failure) {
		return "25P02".equals(failure.getSQLState());
	}

	void observe() {
		this.open = this.driver != null && this.driver.isInTransaction();
	}

	/** Takes note of a commit or a rollback that was seen. */
	void ended() {
		this.open = false;
	}

	/** Whether the transaction has ended since the last call that was seen. */
	boolean hasEndedUnseen() {
		boolean wasOpen = this.open;
		observe();
		return wasOpen && !this.open;
	}

	boolean hasFailed() {
		if (this.driver != null) {
			return this.driver.hasFailed();
		}
		// The error may have passed no proxy, as that of a large object does.
		return Failures.attempt(() -> DatabaseProduct.query(this.connection, "SELECT 1")) != null;
	}

	/** Whether the transaction is still there after an error, even if it has failed. */
	boolean hasSurvived(boolean written) {
		try {
			if (this.driver != null) {
				return !this.driver.isClosed();
			}
			return DatabaseProduct.query(this.connection, "SELECT txid_current_if_assigned()") != null || !written;
		}
		catch (SQLException ex) {
			return isRejectedAsFailed(ex);
		}
	}

	/**
	 * Whether an unwrapped type, such as {@code PGConnection}, cannot end a transaction.
	 */
	boolean isHarmless(Class<?> unwrapped) {
		return this.driver != null && unwrapped.isInterface() && !Wrapper.class.isAssignableFrom(unwrapped);
	}

}
