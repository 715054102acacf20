package dev.unitofwork.testing;

import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicBoolean;

import javax.sql.DataSource;

import dev.unitofwork.Block;

import org.springframework.aop.support.AopUtils;
import org.springframework.jdbc.datasource.DelegatingDataSource;

/**
 * A data source that lets a test step in before and after each call on a connection, and
 * each run of a prepared statement.
 */
public final class FaultyDataSource extends DelegatingDataSource {

	/**
	 * Told "before commit", "after commit" and so on. What it throws, the call throws.
	 */
	public volatile Block<String, SQLException> fault = (moment) -> {
	};

	public FaultyDataSource(DataSource target) {
		super(target);
	}

	/** Makes one call fail, once. */
	public void failOnce(String moment, String sqlState) {
		AtomicBoolean armed = new AtomicBoolean(true);
		this.fault = (now) -> {
			if (now.equals(moment) && armed.getAndSet(false)) {
				throw new SQLException("failed " + moment, sqlState);
			}
		};
	}

	@Override
	public Connection getConnection() throws SQLException {
		this.fault.run("before getConnection");
		return watch(super.getConnection(), Connection.class);
	}

	private <T> T watch(T target, Class<T> type) {
		return type.cast(
				Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] { type }, (proxy, method, args) -> {
					if (method.getName().equals("equals")) {
						return proxy == args[0];
					}
					boolean told = type == Connection.class || method.getName().startsWith("execute");
					if (told) {
						this.fault.run("before " + method.getName());
					}
					Object result = AopUtils.invokeJoinpointUsingReflection(target, method, args);
					if (told) {
						this.fault.run("after " + method.getName());
					}
					return method.getName().equals("prepareStatement")
							? watch((PreparedStatement) result, PreparedStatement.class) : result;
				}));
	}

}
