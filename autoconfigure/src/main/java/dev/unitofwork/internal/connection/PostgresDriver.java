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

	private final BaseConnection connection;

	private PostgresDriver(BaseConnection connection) {
		this.connection = connection;
	}

	/** Returns the driver behind a connection, unless a wrapper hides the driver. */
	static @Nullable PostgresDriver of(Connection connection) throws SQLException {
		return connection.isWrapperFor(BaseConnection.class)
				? new PostgresDriver(connection.unwrap(BaseConnection.class)) : null;
	}

	/** Whether the server itself answered a statement with an error, and lives on. */
	static boolean isServerError(SQLException failure) {
		return failure instanceof PSQLException error && error.getServerErrorMessage() != null
				&& "ERROR".equals(error.getServerErrorMessage().getSeverity());
	}

	boolean isInTransaction() {
		return this.connection.getTransactionState() != TransactionState.IDLE;
	}

	/** The server silently rolls back the commit of a failed transaction. */
	boolean hasFailed() {
		return this.connection.getTransactionState() == TransactionState.FAILED;
	}

}
