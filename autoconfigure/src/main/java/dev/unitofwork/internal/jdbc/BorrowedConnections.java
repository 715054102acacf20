package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;

import javax.sql.DataSource;

import dev.unitofwork.Body;
import dev.unitofwork.internal.support.Connections;
import dev.unitofwork.internal.support.Failures;

import org.springframework.jdbc.datasource.DataSourceUtils;

/**
 * Takes connections from the application's pool, and returns them as they came.
 */
public final class BorrowedConnections {

	private BorrowedConnections() {
	}

	/**
	 * Takes a connection that can be rolled back without harm. A pool with auto-commit
	 * off leaves its own set-up uncommitted, and on PostgreSQL a rollback would undo
	 * that.
	 */
	public static Connection borrow(DataSource dataSource) throws SQLException {
		Connection connection = dataSource.getConnection();
		try {
			if (!connection.getAutoCommit()) {
				// A lazy proxy would ignore the commit.
				DataSourceUtils.getTargetConnection(connection).commit();
			}
			return connection;
		}
		catch (SQLException | RuntimeException ex) {
			Failures.attemptAfter(ex, connection::close);
			throw ex;
		}
	}

	/**
	 * Works on a borrowed connection, rolls back, and returns the connection as it came.
	 */
	static <R> R useAndRollBack(Connection borrowed, Body<Sql, R, SQLException> work) throws SQLException {
		try (Connection connection = borrowed) {
			boolean autoCommit = connection.getAutoCommit();
			try (Restoration restoration = () -> restore(connection, () -> {
				// In this order: if the rollback fails, nothing may commit a probe's row.
				connection.rollback();
				connection.setAutoCommit(autoCommit);
			})) {
				connection.setAutoCommit(false);
				return work.call(new Sql(connection));
			}
		}
	}

	/** Undoes changes to a connection's settings, or else destroys the connection. */
	public static void restore(Connection connection, Restoration restoration) throws SQLException {
		try {
			restoration.close();
		}
		catch (SQLException | RuntimeException ex) {
			Connections.destroy(connection);
			throw ex;
		}
	}

	/** Puts a connection's settings back. */
	@FunctionalInterface
	public interface Restoration extends AutoCloseable {

		@Override
		void close() throws SQLException;

	}

}
