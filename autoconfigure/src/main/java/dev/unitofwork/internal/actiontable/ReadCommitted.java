package dev.unitofwork.internal.actiontable;

import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;

import javax.sql.DataSource;

import dev.unitofwork.internal.jdbc.BorrowedConnections;
import dev.unitofwork.internal.jdbc.CommitTableFinder;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.support.AopUtils;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.util.Assert;

/**
 * Hands out a pool's connections at {@code READ COMMITTED}, and gives them back as they
 * were. Below that level a worker would see actions that never commit. Above it, its
 * reads would block the units, or make them fail.
 */
final class ReadCommitted extends DelegatingDataSource {

	private final int level;

	private ReadCommitted(DataSource pool, int level) {
		super(pool);
		this.level = level;
	}

	static DataSource of(DataSource pool, Connection sample) throws SQLException {
		return new ReadCommitted(pool, sample.getTransactionIsolation());
	}

	static DataSource requireOwnConnections(DataSource dataSource) {
		Assert.state(!CommitTableFinder.sharesItsConnection(dataSource),
				"Durable actions cannot use a SingleConnectionDataSource, as they would end a running transaction on "
						+ "its connection. Use a pool");
		return dataSource;
	}

	@Override
	public Connection getConnection() throws SQLException {
		Connection target = BorrowedConnections.borrow(obtainTargetDataSource());
		if (this.level == Connection.TRANSACTION_READ_COMMITTED) {
			return target;
		}
		try {
			target.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
		}
		catch (SQLException ex) {
			Failures.attemptAfter(ex, target::close);
			throw ex;
		}
		return (Connection) Proxy.newProxyInstance(getClass().getClassLoader(),
				new Class<?>[] { ConnectionProxy.class }, (proxy, method, args) -> switch (method.getName()) {
					case "getTargetConnection" -> target;
					case "close" -> giveBack(target);
					default -> AopUtils.invokeJoinpointUsingReflection(target, method, args);
				});
	}

	/** Not every pool resets the level. */
	private @Nullable Object giveBack(Connection connection) throws SQLException {
		try (connection) {
			if (!connection.isClosed()) {
				BorrowedConnections.restore(connection, () -> {
					if (!connection.getAutoCommit()) {
						connection.rollback();
					}
					connection.setTransactionIsolation(this.level);
				});
			}
			return null;
		}
	}

}
