package dev.unitofwork.testing;

import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.atomic.AtomicBoolean;

import org.springframework.aop.support.AopUtils;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcUtils;

/**
 * Uses its connections again until it is closed, as PostgreSQL starts a process for each
 * new one. Unlike a pool it has no threads and no limit, and it still works once closed.
 */
public final class KeptConnections extends DriverManagerDataSource implements AutoCloseable {

	private final Deque<Connection> idle = new ArrayDeque<>();

	private boolean closed;

	public KeptConnections(String url) {
		super(url);
	}

	@Override
	public Connection getConnection() throws SQLException {
		Connection real = take();
		AtomicBoolean returned = new AtomicBoolean();
		return (Connection) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] { Connection.class },
				(proxy, method, args) -> switch (method.getName()) {
					case "equals" -> proxy == args[0];
					case "isClosed" -> returned.get() || real.isClosed();
					case "close" -> {
						if (!returned.getAndSet(true)) {
							giveBack(real);
						}
						yield null;
					}
					default -> {
						if (returned.get() && method.getDeclaringClass() != Object.class) {
							throw new SQLException("The connection is closed", "08003");
						}
						yield AopUtils.invokeJoinpointUsingReflection(real, method, args);
					}
				});
	}

	private Connection take() throws SQLException {
		Connection kept;
		synchronized (this) {
			kept = this.idle.poll();
		}
		if (kept == null) {
			return super.getConnection();
		}
		if (kept.isValid(5)) {
			return kept;
		}
		kept.close(); // a test has ended its session
		return take();
	}

	private synchronized void giveBack(Connection real) throws SQLException {
		if (this.closed || real.isClosed() || !real.getAutoCommit()) {
			real.close();
		}
		else {
			this.idle.push(real);
		}
	}

	@Override
	public synchronized void close() {
		this.closed = true;
		this.idle.forEach(JdbcUtils::closeConnection);
		this.idle.clear();
	}

}
