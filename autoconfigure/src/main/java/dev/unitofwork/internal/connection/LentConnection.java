package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;

import javax.sql.DataSource;

import org.springframework.jdbc.CannotGetJdbcConnectionException;
import org.springframework.jdbc.datasource.ConnectionHandle;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The idle connection of a finished transaction, lent to plain JDBC code in auto-commit
 * mode. Without it a thread would wait for a second one while it holds the first.
 */
public final class LentConnection implements ConnectionHandle {

	private final ConnectionHolder holder = new ConnectionHolder(this);

	private final DataSource dataSource;

	private final Connection connection;

	/** For a borrower that gives it back late, as MyBatis does, and so would close it. */
	private final DataSource unclosable;

	private boolean switched;

	LentConnection(DataSource dataSource, Connection connection) {
		this.dataSource = dataSource;
		this.connection = connection;
		this.unclosable = new SingleConnectionDataSource(connection, true);
		// So that a transaction that begins meanwhile does not take it for its own.
		this.holder.setSynchronizedWithTransaction(true);
	}

	public void bind() {
		if (!TransactionSynchronizationManager.hasResource(this.dataSource)) {
			TransactionSynchronizationManager.bindResource(this.dataSource, this.holder);
			// Whoever has kept the connection does not ask for it again.
			if (this.holder.isOpen()) {
				getConnection();
			}
		}
	}

	@Override
	public Connection getConnection() {
		try {
			if (!this.switched && !this.connection.getAutoCommit()) {
				this.connection.setAutoCommit(true);
				this.switched = true;
			}
			return this.unclosable.getConnection();
		}
		catch (SQLException ex) {
			throw new CannotGetJdbcConnectionException("Could not reuse the finished transaction's connection", ex);
		}
	}

	public void unbind() throws SQLException {
		if (TransactionSynchronizationManager.getResource(this.dataSource) == this.holder) {
			TransactionSynchronizationManager.unbindResource(this.dataSource);
		}
		if (this.switched) {
			this.switched = false;
			this.connection.setAutoCommit(false);
		}
	}

}
