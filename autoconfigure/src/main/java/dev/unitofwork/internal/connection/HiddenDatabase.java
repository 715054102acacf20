package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The database of one transaction whose manager does not say what it runs on, such as a
 * decorating, chained or JTA one. It looks at whatever is bound to the thread.
 *
 * @param before what was bound before the transaction began
 * @param found told when there is a database behind the manager
 */
public record HiddenDatabase(Collection<Object> before, Runnable found) implements TransactionDatabase {

	@Override
	public boolean isHidden() {
		return true;
	}

	@Override
	public @Nullable String obstacle(@Nullable Connection none) {
		for (Object resource : TransactionSynchronizationManager.getResourceMap().values()) {
			Connection connection = this.before.contains(resource) ? null : transactionalConnectionOf(resource);
			if (connection != null || (TransactionDatabase.JPA && JpaDatabase.isInTransaction(resource))) {
				this.found.run();
			}
			String obstacle = (connection != null) ? JdbcDatabase.obstacleOf(connection) : null;
			if (obstacle != null) {
				return obstacle;
			}
		}
		return null;
	}

	/** Whether nothing that is bound to the thread could be part of a transaction. */
	public static boolean isAbsent() {
		return TransactionSynchronizationManager.getResourceMap()
			.entrySet()
			.stream()
			.allMatch((bound) -> bound.getKey() instanceof PlatformTransactionManager
					|| (bound.getKey() instanceof DataSource && transactionalConnectionOf(bound.getValue()) == null));
	}

	private static @Nullable Connection transactionalConnectionOf(Object resource) {
		if (!TransactionDatabase.JDBC || !(resource instanceof ConnectionHolder holder)
				|| holder.getConnectionHandle() == null) {
			return null;
		}
		Connection connection = holder.getConnection();
		try {
			return (JdbcDatabase.isUnfetched(connection) || connection.getAutoCommit()) ? null : connection;
		}
		catch (SQLException ex) {
			return connection;
		}
	}

}
