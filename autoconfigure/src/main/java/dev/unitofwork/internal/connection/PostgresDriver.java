package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;

import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.postgresql.util.PSQLException;

/**
 * What PostgreSQL's JDBC driver knows without a round trip. The server reports the state
 * of the transaction with every answer.
 */
final class PostgresDriver {

	private static final boolean PRESENT = TransactionDatabase.isPresent("org.postgresql.core.BaseConnection");

	private static final int MAX_WRAPPERS = 5;

	private final BaseConnection connection;

	private PostgresDriver(BaseConnection connection) {
		this.connection = connection;
	}

	/** Returns the driver behind a connection, unless that is another or is hidden. */
	static @Nullable PostgresDriver of(Connection connection) throws SQLException {
		return PRESENT ? Lookup.driverOf(connection) : null;
	}

	/** Whether the server itself answered a statement with an error that is not fatal. */
	static boolean isServerError(SQLException failure) {
		return PRESENT && Lookup.isServerError(failure);
	}

	boolean isInTransaction() {
		return this.connection.getTransactionState() != TransactionState.IDLE;
	}

	/** The server silently rolls back the commit of a failed transaction. */
	boolean hasFailed() {
		return this.connection.getTransactionState() == TransactionState.FAILED;
	}

	/** A wrapper that reconnects leaves this connection closed. */
	boolean isClosed() throws SQLException {
		return this.connection.isClosed();
	}

	/** Loaded only if the driver is on the class path. */
	private static final class Lookup {

		static @Nullable PostgresDriver driverOf(Connection connection) throws SQLException {
			// Tomcat's pool looks only one wrapper deep.
			Connection current = connection;
			for (int depth = 0; depth < MAX_WRAPPERS; depth++) {
				if (current.isWrapperFor(BaseConnection.class)) {
					return new PostgresDriver(current.unwrap(BaseConnection.class));
				}
				Connection inner = current.isWrapperFor(Connection.class) ? current.unwrap(Connection.class) : null;
				if (inner == null || inner.getClass() == current.getClass()) {
					break;
				}
				current = inner;
			}
			return null;
		}

		static boolean isServerError(SQLException failure) {
			return failure instanceof PSQLException error && error.getServerErrorMessage() != null
					&& "ERROR".equals(error.getServerErrorMessage().getSeverity());
		}

	}

}
