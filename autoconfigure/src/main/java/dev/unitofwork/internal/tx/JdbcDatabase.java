package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;

import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A database that is reached through a {@link DataSource}.
 */
class JdbcDatabase implements Database {

	private static final boolean POSTGRES = Manager.isPresent("org.postgresql.core.BaseConnection");

	private final @Nullable DataSource dataSource;

	JdbcDatabase(@Nullable DataSource dataSource) {
		this.dataSource = dataSource;
	}

	static Database of(DataSource dataSource) {
		return new JdbcDatabase(dataSource);
	}

	@Override
	public @Nullable DataSource dataSource() {
		return this.dataSource;
	}

	@Override
	public @Nullable Connection connection() {
		Object bound = (this.dataSource != null) ? TransactionSynchronizationManager.getResource(this.dataSource)
				: null;
		return (bound instanceof ConnectionHolder holder && holder.getConnectionHandle() != null)
				? holder.getConnection() : null;
	}

	@Override
	public @Nullable String obstacle(Connection connection) {
		try {
			if (connection instanceof ConnectionProxy && connection.toString().startsWith("Lazy Connection proxy")) {
				return null; // never used, and any other question would fetch it
			}
			// A pool's wrapper knows only whether it was given back.
			if (connection.isClosed()
					|| (connection.isWrapperFor(Connection.class) && connection.unwrap(Connection.class).isClosed())) {
				return "its connection was lost before the commit";
			}
			if (POSTGRES && Postgres.hasFailed(connection)) {
				return "a SQL statement in it failed and the exception was caught. PostgreSQL cannot commit after "
						+ "that: let the exception pass, or run the statement in a NESTED call";
			}
			return null;
		}
		catch (SQLException ex) {
			return "its connection could not be checked: " + ex;
		}
	}

	/**
	 * PostgreSQL turns the commit of a failed transaction into a rollback, without an
	 * error.
	 */
	private static final class Postgres {

		static boolean hasFailed(Connection connection) throws SQLException {
			return connection.isWrapperFor(BaseConnection.class)
					&& connection.unwrap(BaseConnection.class).getTransactionState() == TransactionState.FAILED;
		}

	}

}
