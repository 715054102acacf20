package dev.unitofwork.internal.connection;

import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.core.NativeDetector;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.SmartDataSource;
import org.springframework.util.ClassUtils;

/**
 * Stands in front of a connection, or one of its statements or results, and tells a
 * {@link ConnectionMonitor} what passes. It has all the interfaces of what it stands for.
 */
final class JdbcProxy implements InvocationHandler {

	private static final List<Class<?>> STANDARD = List.of(CallableStatement.class, PreparedStatement.class,
			Statement.class, ResultSet.class, DatabaseMetaData.class, ConnectionProxy.class);

	private static final ClassValue<Constructor<?>> PROXIES = new ClassValue<>() {

		@Override
		protected Constructor<?> computeValue(Class<?> type) {
			return proxyFor(type);
		}

	};

	private static final Pattern KEYWORD = Pattern.compile("[\\s{]*(\\p{Alpha}+)");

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
		monitor.watch(origin.connection);
		origin.proxy = wrap(origin.connection, origin, List.of());
		return (Connection) origin.proxy;
	}

	/** Returns a proxy that is watched only once it proves to be the transaction's. */
	static Connection candidate(Connection connection, ConnectionMonitor monitor, Predicate<Object> isTransactions) {
		Origin origin = new Origin(connection, null, monitor);
		origin.pending = isTransactions;
		origin.proxy = wrap(connection, origin, List.of());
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
		if (!this.origin.isWatched()) {
			return name.equals("getTargetConnection") ? this.target : callTarget(method, args);
		}
		if (name.equals("getConnection")) {
			return this.origin.proxy;
		}
		if (name.equals("unwrap") && !(this.target instanceof ResultSet)) {
			this.origin.monitor.unwrapped((Class<?>) Objects.requireNonNull(first));
			return call(method, args);
		}
		if (this.target instanceof Connection connection) {
			return onConnection(connection, method, first, args);
		}
		return (this.target instanceof Statement statement) ? onStatement(statement, method, first, args)
				: watched(name, null, call(method, args));
	}

	private @Nullable Object onConnection(Connection connection, Method method, @Nullable Object first,
			@Nullable Object @Nullable [] args) throws Throwable {
		ConnectionMonitor monitor = this.origin.monitor;
		String name = method.getName();
		if (name.equals("setSavepoint") || first instanceof Savepoint) {
			return monitor.onSavepoint(name.equals("rollback") ? first : null, () -> call(method, args));
		}
		switch (name) {
			case "commit" -> monitor.commit(() -> call(method, args));
			case "rollback" -> monitor.rollback(() -> call(method, args));
			case "setAutoCommit" -> monitor.setAutoCommit(Boolean.TRUE.equals(first), () -> call(method, args));
			case "setTransactionIsolation" ->
				monitor.run(SqlEffect.MAY_COMMIT, () -> "a change of its isolation level", () -> call(method, args));
			case "close" -> close(connection);
			case "getTargetConnection" -> {
				monitor.exposed();
				return connection;
			}
			default -> {
				return watched(name, first, call(method, args));
			}
		}
		return null;
	}

	private @Nullable Object watched(String method, @Nullable Object first, @Nullable Object result) {
		if (method.equals("isValid") && Boolean.FALSE.equals(result)) {
			this.origin.monitor.failed(new SQLException("The connection is not valid", "08003"));
		}
		if (result instanceof Statement || result instanceof DatabaseMetaData) {
			return wrap(result, this.origin, (first instanceof String prepared) ? List.of(prepared) : List.of());
		}
		return result;
	}

	private void close(Connection connection) throws Throwable {
		// A data source that keeps its connection open would not recognize the proxy.
		if (this.origin.dataSource instanceof SmartDataSource smart && !smart.shouldClose(connection)) {
			return;
		}
		try (connection) {
			if (this.origin.monitor.isInUse() && !connection.isClosed() && !connection.getAutoCommit()) {
				// Not every pool rolls back, and the next borrower would commit the rows.
				((Connection) Objects.requireNonNull(this.origin.proxy)).rollback();
			}
		}
	}

	private @Nullable Object onStatement(Statement statement, Method method, @Nullable Object first,
			@Nullable Object @Nullable [] args) throws Throwable {
		String name = method.getName();
		ConnectionMonitor monitor = this.origin.monitor;
		Object result;
		if (name.startsWith("execute")) {
			List<String> running = (first instanceof String text) ? List.of(text) : this.sql;
			if (first == null && !(statement instanceof PreparedStatement)) {
				this.sql = List.of();
			}
			result = monitor.run(monitor.effectOf(running), () -> describe(running), () -> call(method, args));
		}
		else {
			if (first instanceof String text && name.equals("addBatch")) {
				this.sql = (this.sql instanceof ArrayList) ? this.sql : new ArrayList<>(this.sql);
				this.sql.add(text);
			}
			result = call(method, args);
		}
		return (result instanceof ResultSet && monitor.needsWatchedResults(statement))
				? wrap(result, this.origin, List.of()) : result;
	}

	/** Names a statement by its keyword, as the rest may hold users' data. */
	private static String describe(List<String> sql) {
		Matcher keyword = KEYWORD.matcher((sql.size() == 1) ? sql.get(0) : "");
		return keyword.lookingAt() ? "its " + keyword.group(1).toUpperCase(Locale.ROOT) + " statement"
				: "one of its statements";
	}

	private @Nullable Object call(Method method, @Nullable Object @Nullable [] args) throws Throwable {
		try {
			return callTarget(method, args);
		}
		catch (SQLException ex) {
			this.origin.monitor.failed(ex);
			throw ex;
		}
	}

	private @Nullable Object callTarget(Method method, @Nullable Object @Nullable [] args) throws Throwable {
		try {
			return method.invoke(this.target, args);
		}
		catch (InvocationTargetException ex) {
			throw ex.getTargetException();
		}
	}

	/** What a connection shares with its statements and results. */
	private static final class Origin {

		final Connection connection;

		final @Nullable DataSource dataSource;

		final ConnectionMonitor monitor;

		@Nullable Object proxy;

		/**
		 * Set while the connection may be one for other work, such as an id generator's.
		 */
		@Nullable Predicate<Object> pending;

		Origin(Connection connection, @Nullable DataSource dataSource, ConnectionMonitor monitor) {
			this.connection = connection;
			this.dataSource = dataSource;
			this.monitor = monitor;
		}

		boolean isWatched() {
			if (this.pending != null && this.proxy != null && this.pending.test(this.proxy)) {
				this.pending = null;
				this.monitor.watch(this.connection);
			}
			return this.pending == null;
		}

	}

}
