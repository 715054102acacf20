package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.Block;
import dev.unitofwork.Body;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/**
 * Reaches commit tables, each data source's on one connection. Which table a connection
 * leads to is asked on that very connection, as a pool may hand out any tenant's.
 */
public final class CommitTableFinder {

	private static final Duration STARVED_AFTER = Duration.ofSeconds(2);

	/** By URL, or by address where the driver makes up a URL for each connection. */
	private final Map<String, Dialect> dialects = new ConcurrentHashMap<>();

	/** Where each data source last led, so as not to wake every tenant's pool. */
	private final Map<DataSource, List<TableName>> lastNames = new ConcurrentHashMap<>();

	/** The threads of recovery that are waiting for a connection from a pool. */
	private final Map<Thread, Borrowing> borrowers = new ConcurrentHashMap<>();

	/** Those of contexts below, whose units may change this one's directories. */
	private final List<CommitTableFinder> children = new CopyOnWriteArrayList<>();

	private final DataSourceLookup databases;

	CommitTableFinder(DataSourceLookup databases) {
		this.databases = databases;
	}

	Dialect dialectOf(Connection connection) throws SQLException {
		DatabaseMetaData metadata = connection.getMetaData();
		String url = String.valueOf(metadata.getURL());
		String key = url.contains(MySqlDialect.MADE_UP_HOST) ? MySqlDialect.NO_ADDRESS : url;
		Dialect dialect = this.dialects.get(key);
		if (dialect == null) {
			dialect = Dialect.of(metadata);
			this.dialects.put(key, dialect);
		}
		return dialect;
	}

	/** Whether a connection from it could be that of someone's running transaction. */
	public static boolean sharesItsConnection(DataSource dataSource) {
		return unwrap(dataSource, SingleConnectionDataSource.class) != null;
	}

	static boolean routes(DataSource dataSource) {
		return unwrap(dataSource, AbstractRoutingDataSource.class) != null;
	}

	public static <T> @Nullable T unwrap(DataSource dataSource, Class<T> type) {
		try {
			return dataSource.isWrapperFor(type) ? dataSource.unwrap(type) : null;
		}
		catch (SQLException | RuntimeException ex) {
			return null;
		}
	}

	List<DataSource> ofManagers() {
		return Stream
			.concat(Stream.of(this.databases),
					this.children.stream().map((child) -> (DataSourceLookup) child::ofManagers))
			.flatMap((each) -> each.all().stream())
			.distinct()
			.toList();
	}

	Runnable shareWith(CommitTableFinder ancestor) {
		ancestor.children.add(this);
		return () -> ancestor.children.remove(this);
	}

	/** Returns a data source, after all that it is known to route to. */
	static List<DataSource> withTargets(DataSource dataSource) {
		AbstractRoutingDataSource router = unwrap(dataSource, AbstractRoutingDataSource.class);
		List<DataSource> targets = new ArrayList<>();
		if (router != null) {
			// Fails for one that finds its targets by itself.
			Failures.attempt(() -> targets.addAll(router.getResolvedDataSources().values()));
			Optional.ofNullable(router.getResolvedDefaultDataSource()).ifPresent(targets::add);
		}
		return Stream.concat(targets.stream().flatMap((target) -> withTargets(target).stream()), Stream.of(dataSource))
			.distinct()
			.toList();
	}

	List<DataSource> all() {
		return ofManagers().stream().flatMap((dataSource) -> withTargets(dataSource).stream()).distinct().toList();
	}

	/** Returns all, beginning with those that last led to the tables of some rows. */
	List<DataSource> likelyFirst(Collection<CommitLog.Row> rows) {
		List<DataSource> all = all();
		Stream<DataSource> likely = all.stream()
			.filter((each) -> rows.stream().anyMatch((row) -> lastLedTo(each, row)));
		return Stream.concat(likely, all.stream()).distinct().toList();
	}

	boolean wasReached(DataSource dataSource) {
		return this.lastNames.containsKey(dataSource);
	}

	/** Whether a data source last led to the database that a row was written to. */
	boolean lastLedTo(DataSource dataSource, CommitLog.Row row) {
		return this.lastNames.getOrDefault(dataSource, List.of())
			.stream()
			.anyMatch((name) -> name.namespaceOf(row.database()).isPresent() && name.isOnServerOf(row));
	}

	/**
	 * Whether {@link #visitUrgently} has been waiting for a while, at a pool that may be
	 * empty.
	 */
	boolean isStarved() {
		long now = System.nanoTime();
		return this.borrowers.values()
			.stream()
			.anyMatch((each) -> now - each.since > STARVED_AFTER.toNanos() && !HikariPools.hasRoom(each.pool));
	}

	/**
	 * Visits data sources for as long as there is work.
	 * @return the failures, each of which ended one visit
	 */
	List<SQLException> visit(List<DataSource> dataSources, BooleanSupplier wanted,
			Block<TableVisit, SQLException> work) {
		List<SQLException> failures = new ArrayList<>();
		for (DataSource dataSource : dataSources) {
			if (wanted.getAsBoolean()) {
				visit(dataSource, BorrowedConnections::borrow, work).ifPresent(failures::add);
			}
		}
		return failures;
	}

	/**
	 * Visits a data source for work that units may be waiting for, while they hold all of
	 * the pool's connections.
	 */
	Optional<SQLException> visitUrgently(DataSource dataSource, Block<TableVisit, SQLException> work) {
		DataSource spare = HikariPools.isExhausted(dataSource) ? HikariPools.copyOf(dataSource, "recovery", 1, null)
				: null;
		try {
			return visit(dataSource, (pool) -> {
				if (spare == null) {
					this.borrowers.put(Thread.currentThread(), new Borrowing(pool, System.nanoTime()));
				}
				try {
					return BorrowedConnections.borrow((spare != null) ? spare : pool);
				}
				finally {
					this.borrowers.remove(Thread.currentThread());
				}
			}, work);
		}
		finally {
			if (spare instanceof AutoCloseable pool) {
				Failures.attempt(pool::close);
			}
		}
	}

	private Optional<SQLException> visit(DataSource dataSource, Body<DataSource, Connection, SQLException> borrow,
			Block<TableVisit, SQLException> work) {
		try {
			if (!sharesItsConnection(dataSource)) {
				BorrowedConnections.useAndRollBack(borrow.call(dataSource), (sql) -> {
					Dialect dialect = dialectOf(sql.connection());
					TableVisit visit = new TableVisit(sql, dialect, dialect.names(sql));
					this.lastNames.put(dataSource, visit.names());
					work.run(visit);
					return visit;
				});
			}
			return Optional.empty();
		}
		catch (SQLException ex) {
			return Optional.of(ex);
		}
		catch (RuntimeException ex) {
			// It is no failure that a router has no target for this thread.
			return routes(dataSource) ? Optional.empty() : Optional.of(new SQLException(ex.toString(), ex));
		}
	}

	private record Borrowing(DataSource pool, long since) {
	}

}
