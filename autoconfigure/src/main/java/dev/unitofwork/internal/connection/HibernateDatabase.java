package dev.unitofwork.internal.connection;

import java.lang.reflect.Field;
import java.sql.Connection;
import java.sql.SQLException;

import jakarta.persistence.EntityManager;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import org.hibernate.FlushMode;
import org.hibernate.Session;
import org.hibernate.engine.jdbc.connections.spi.JdbcConnectionAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;
import org.jspecify.annotations.Nullable;

import org.springframework.util.ReflectionUtils;

/**
 * What Hibernate tells beyond JPA. Its commit calls user code both before and after the
 * database's, and an exception from either looks the same.
 */
final class HibernateDatabase {

	private HibernateDatabase() {
	}

	static boolean isHibernates(EntityManager entityManager) {
		return entityManager.getDelegate() instanceof SharedSessionContractImplementor;
	}

	private static SharedSessionContractImplementor sessionOf(EntityManager entityManager) {
		return (SharedSessionContractImplementor) entityManager.getDelegate();
	}

	/** Returns the connection of a session's transaction, or one it still holds. */
	static @Nullable Connection connectionOf(EntityManager entityManager) {
		LogicalConnectionImplementor logical = sessionOf(entityManager).getJdbcCoordinator().getLogicalConnection();
		return (logical.isPhysicallyConnected() || entityManager.getTransaction().isActive())
				? logical.getPhysicalConnection() : null;
	}

	/**
	 * Hibernate has no way to wrap the connection of a session that is open, so this sets
	 * the field that holds it, or the one that it will come from.
	 * @param sight what the monitor gets to see if that works
	 */
	static TransactionDatabase.Sight install(EntityManager entityManager, ConnectionMonitor monitor,
			TransactionDatabase.Sight sight) {
		SharedSessionContractImplementor session = sessionOf(entityManager);
		LogicalConnectionImplementor logical = session.getJdbcCoordinator().getLogicalConnection();
		boolean installed;
		if (logical.isPhysicallyConnected()) {
			installed = set(logical, Connection.class,
					JdbcProxy.connection(logical.getPhysicalConnection(), null, monitor));
		}
		else {
			JdbcConnectionAccess access = session.getJdbcConnectionAccess();
			access = new WatchedAccess((access instanceof WatchedAccess earlier) ? earlier.target : access, logical,
					monitor);
			// Hibernate 6 has it in the one, and 7 in the other.
			installed = set(logical, JdbcConnectionAccess.class, access)
					|| set(session, JdbcConnectionAccess.class, access);
		}
		return installed ? sight : TransactionDatabase.Sight.BLOCKED;
	}

	private static <T> boolean set(Object owner, Class<T> type, T value) {
		Field field = ReflectionUtils.findField(owner.getClass(), null, type);
		if (field == null || !field.trySetAccessible()) {
			return false;
		}
		ReflectionUtils.setField(field, owner, value);
		return true;
	}

	static boolean flushesByHand(EntityManager entityManager) {
		return entityManager.getDelegate() instanceof Session session
				&& session.getHibernateFlushMode() == FlushMode.MANUAL;
	}

	static void watchCommit(EntityManager entityManager, Runnable before, Runnable committed) {
		if (entityManager.getDelegate() instanceof Session session) {
			session.getTransaction().registerSynchronization(new Synchronization() {

				@Override
				public void beforeCompletion() {
					before.run();
				}

				@Override
				public void afterCompletion(int status) {
					if (status == Status.STATUS_COMMITTED) {
						committed.run();
					}
				}

			});
		}
	}

	private record WatchedAccess(JdbcConnectionAccess target, LogicalConnectionImplementor logical,
			ConnectionMonitor monitor) implements JdbcConnectionAccess {

		@Override
		public Connection obtainConnection() throws SQLException {
			return JdbcProxy.candidate(this.target.obtainConnection(), this.monitor,
					(proxy) -> this.logical.isPhysicallyConnected()
							&& proxy.equals(this.logical.getPhysicalConnection()));
		}

		@Override
		public void releaseConnection(Connection connection) throws SQLException {
			this.target.releaseConnection(JdbcProxy.targetOf(connection));
		}

		@Override
		public boolean supportsAggressiveRelease() {
			return this.target.supportsAggressiveRelease();
		}

	}

}
