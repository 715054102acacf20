package dev.unitofwork.internal.connection;

import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.core.NativeDetector;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.util.ClassUtils;

/**
 * Stands in front of a connection, or one of its statements or results, and tells a
 * {@link ConnectionMonitor} what passes. It has all the interfaces of what it stands for.
 */
final class JdbcProxy implements InvocationHandler {

	private static final List<Class<?>> STANDARD = List.of(CallableStatement.class, PreparedStatement.class,
			Statement.class, ResultSet.class, ConnectionProxy.class);

	private static final ClassValue<Constructor<?>> PROXIES = new ClassValue<>() {

		@Override
		protected Constructor<?> computeValue(Class<?> type) {
			return proxyFor(type);
		}

	};

	private final Object target;

	private final Origin origin;

	/** What a prepared statement runs, or what was added to another's batch. */
	private List<String> sql;

	private JdbcProxy(Object target, Origin origin, List<String> sql) {
		this.target = target;
		this.origin = origin;
		this.sql = sql;
	}

	static Connection connection(Connection connection, @Nullable DataSource dataSource, ConnectionMonitor monitor) {
		Origin origin = new Origin(targetOf(connection), dataSource, monitor);
		origin.proxy = wrap(origin.connection, origin, List.of());
		return (Connection) origin.proxy;
	}

	/** Returns what an object stands for, which is itself unless it is watched. */
	@SuppressWarnings("unchecked")
	static <T> T targetOf(T object) {
		return (object instanceof Proxy && Proxy.getInvocationHandler(object) instanceof JdbcProxy watched)
				? (T) watched.target : object;
	}

	private static Object wrap(Object target, Origin origin, List<String> sql) {
		try {
			return PROXIES.get(target.getClass()).newInstance(new JdbcProxy(target, origin, sql));
		}
		catch (ReflectiveOperationException ex) {
			throw new IllegalStateException(ex);
		}
	}

	private static Constructor<?> proxyFor(Class<?> type) {
		ClassLoader loader = JdbcProxy.class.getClassLoader();
		Set<Class<?>> interfaces = new LinkedHashSet<>();
		interfaces.add(STANDARD.stream()
			.filter((each) -> each.isAssignableFrom(type))
			.findFirst()
			.orElse(ConnectionProxy.class));
		// A native image has only the proxies that it was told of.
		if (!NativeDetector.inNativeImage()) {
			ClassUtils.getAllInterfacesForClassAsSet(type, loader)
				.stream()
				.filter((each) -> Modifier.isPublic(each.getModifiers()) && !each.isSealed()
						&& each.getModule().isExported(each.getPackageName()))
				.forEach(interfaces::add);
		}
		Object sample = Proxy.newProxyInstance(loader, interfaces.toArray(Class<?>[]::new),
				(proxy, method, args) -> null);
		return sample.getClass().getConstructors()[0];
	}

	@Override
	public @Nullable Object invoke(Object proxy, Method method, @Nullable Object @Nullable [] args) throws Throwable {
		String name = method.getName();
		Object first = (args != null && args.length > 0) ? args[0] : null;
		if (name.equals("equals")) {
			return first != null && this.target.equals(targetOf(first));
		}
		if (this.target instanceof Connection connection) {
			return onConnection(connection, method, first, args);
		}
		return (this.target instanceof Statement statement) ? onStatement(statement, method, first, args)
				: call(method, args, List.of());
	}

	private @Nullable Object onConnection(Connection connection, Method method, @Nullable Object first,
			@Nullable Object @Nullable [] args) throws Throwable {
		String name = method.getName();
		if (name.equals("getTargetConnection")) {
			return connection;
		}
		if (name.equals("close")) {
			// A data source that keeps its connection open would not know this one.
			DataSourceUtils.doCloseConnection(connection, this.origin.dataSource);
			return null;
		}
		Object result = call(method, args, List.of());
		ConnectionMonitor monitor = this.origin.monitor;
		if (name.equals("commit")) {
			monitor.committed();
		}
		else if (name.equals("setAutoCommit")) {
			monitor.autoCommitSet(Boolean.TRUE.equals(first));
		}
		else if (first instanceof Savepoint) {
			monitor.savepointEnded();
		}
		else if (name.equals("rollback")) {
			monitor.rolledBack();
		}

		return (result instanceof Statement && !name.equals("unwrap"))
				? wrap(result, this.origin, (first instanceof String prepared) ? List.of(prepared) : List.of())
				: result;
	}

	private @Nullable Object onStatement(Statement statement, Method method, @Nullable Object first,
			@Nullable Object @Nullable [] args) throws Throwable {
		String name = method.getName();
		if (name.equals("getConnection")) {
			return this.origin.proxy;
		}
		List<String> running = List.of();
		if (name.startsWith("execute")) {
			running = (first instanceof String text) ? List.of(text) : this.sql;
			this.sql = (statement instanceof PreparedStatement || first != null) ? this.sql : List.of();
		}
		else if (first instanceof String text && name.equals("addBatch")) {
			this.sql = (this.sql instanceof ArrayList) ? this.sql : new ArrayList<>(this.sql);
			this.sql.add(text);
		}
		if (name.startsWith("execute") && name.endsWith("Batch")) {
			return batch(method, running);
		}
		Object result = call(method, args, running);
		return (result instanceof ResultSet
				&& this.origin.monitor.mayFailWhileReading(statement, this.origin.connection))
						? wrap(result, this.origin, List.of()) : result;
	}

	private @Nullable Object batch(Method method, List<String> running) throws Throwable {
		this.origin.monitor.beforeBatch(this.origin.connection);
		try {
			return call(method, null, running);
		}
		catch (SQLException ex) {
			this.origin.monitor.batchFailed(ex, this.origin.connection);
			throw ex;
		}
	}

	private @Nullable Object call(Method method, @Nullable Object @Nullable [] args, List<String> running)
			throws Throwable {
		SQLException failure = null;
		try {
			return method.invoke(this.target, args);
		}
		catch (InvocationTargetException ex) {
			failure = (ex.getTargetException() instanceof SQLException error) ? error : null;
			throw ex.getTargetException();
		}
		finally {
			for (int i = 0; i < running.size(); i++) {
				this.origin.monitor.ran(running.get(i), failure, this.origin.connection);
			}
			if (failure != null) {
				this.origin.monitor.failed(failure, this.origin.connection);
			}
		}
	}

	/** What a connection shares with its statements and results. */
	private static final class Origin {

		final Connection connection;

		final @Nullable DataSource dataSource;

		final ConnectionMonitor monitor;

		@Nullable Object proxy;

		Origin(Connection connection, @Nullable DataSource dataSource, ConnectionMonitor monitor) {
			this.connection = connection;
			this.dataSource = dataSource;
			this.monitor = monitor;
		}

	}

}
