package dev.unitofwork.internal.connection;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Objects;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.JdbcTransactionObjectSupport;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ReflectionUtils;

/**
 * A database that is reached through a {@link DataSource}.
 */
public class JdbcDatabase implements TransactionDatabase {

	static final String FAILED_ON_POSTGRES = "a SQL statement in it failed and the exception was caught. PostgreSQL cannot "
			+ "commit after that: let the exception pass, or run the statement in a NESTED call";

	/** Protected, and the one way to change what a running transaction hands out. */
	private static final Method SET_CONNECTION = Objects
		.requireNonNull(ReflectionUtils.findMethod(ConnectionHolder.class, "setConnection", Connection.class));

	static {
		ReflectionUtils.makeAccessible(SET_CONNECTION);
	}

	private final @Nullable DataSource dataSource;

	public JdbcDatabase(@Nullable DataSource dataSource) {
		this.dataSource = dataSource;
	}

	/** Whether two statuses are known to be of one transaction on a JDBC connection. */
	public static boolean isSame(DefaultTransactionStatus one, DefaultTransactionStatus other) {
		return one.getTransaction() instanceof JdbcTransactionObjectSupport first && first.hasConnectionHolder()
				&& other.getTransaction() instanceof JdbcTransactionObjectSupport second && second.hasConnectionHolder()
				&& first.getConnectionHolder() == second.getConnectionHolder();
	}

	public static PlatformTransactionManager managerOf(DataSource dataSource) {
		return new DataSourceTransactionManager(dataSource);
	}

	@Override
	public @Nullable DataSource dataSource() {
		return this.dataSource;
	}

	@Override
	public @Nullable Connection connection() {
		return boundConnection();
	}

	@Override
	public final @Nullable Connection boundConnection() {
		ConnectionHolder holder = holder();
		return (holder != null) ? holder.getConnection() : null;
	}

	final @Nullable ConnectionHolder holder() {
		Object bound = (this.dataSource != null) ? TransactionSynchronizationManager.getResource(this.dataSource)
				: null;
		return (bound instanceof ConnectionHolder holder && holder.getConnectionHandle() != null) ? holder : null;
	}

	@Override
	public Sight install(ConnectionMonitor monitor) {
		ConnectionHolder holder = holder();
		if (holder == null) {
			return Sight.BLOCKED;
		}
		ReflectionUtils.invokeMethod(SET_CONNECTION, holder,
				JdbcProxy.connection(holder.getConnection(), this.dataSource, monitor));
		return holder.isOpen() ? Sight.LATE : Sight.CLEAR;
	}

	/**
	 * Whether it is a lazy proxy that was never used, which any other question would
	 * fetch. Spring gives no other sign. Were its text to change, a connection would be
	 * fetched for nothing, but no outcome would be wrong.
	 */
	static boolean isUnfetched(Connection connection) {
		Connection target = JdbcProxy.targetOf(connection);
		return target instanceof ConnectionProxy && target.toString().startsWith("Lazy Connection proxy");
	}

	@Override
	public final @Nullable LentConnection lend() throws SQLException {
		Connection idle = connection();
		// A step that switches a router's key means another database.
		return (this.dataSource == null || idle == null || isUnfetched(idle) || obstacle(idle) != null
				|| this.dataSource.isWrapperFor(AbstractRoutingDataSource.class)) ? null
						: new LentConnection(this.dataSource, idle);
	}

	@Override
	public @Nullable String obstacle(@Nullable Connection connection) {
		Connection target = (connection != null) ? JdbcProxy.targetOf(connection) : null;
		return (target == null || isUnfetched(target)) ? null : obstacleOf(target);
	}

	static @Nullable String obstacleOf(Connection connection) {
		try {
			// A pool's wrapper knows only whether it was given back.
			if (connection.isClosed()
					|| (connection.isWrapperFor(Connection.class) && connection.unwrap(Connection.class).isClosed())) {
				return "its connection was lost before the commit";
			}
			PostgresDriver postgres = PostgresDriver.of(connection);
			return (postgres != null && postgres.hasFailed()) ? FAILED_ON_POSTGRES : null;
		}
		catch (SQLException ex) {
			return "its connection could not be checked: " + ex;
		}
	}

}
