package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.Block;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/**
 * Reaches commit tables, each data source's on one connection. Which table a connection
 * leads to is asked on that very connection, as a pool may hand out any tenant's.
 */
public final class CommitTableFinder {

	private final Map<String, Dialect> dialects = new ConcurrentHashMap<>();

	/** Where each table was last found, so as not to wake every tenant's pool. */
	private final Map<String, DataSource> homes = new ConcurrentHashMap<>();

	/** Those of contexts below, whose units may change this one's directories. */
	private final List<CommitTableFinder> children = new CopyOnWriteArrayList<>();

	private final DataSourceLookup databases;

	CommitTableFinder(DataSourceLookup databases) {
		this.databases = databases;
	}

	Dialect dialectOf(Connection connection) throws SQLException {
		DatabaseMetaData metadata = connection.getMetaData();
		String url = String.valueOf(metadata.getURL());
		Dialect dialect = this.dialects.get(url);
		if (dialect == null) {
			dialect = Dialect.of(metadata.getDatabaseProductName(), url);
			this.dialects.put(url, dialect);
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

	/** Returns all, beginning with those that last led to some tables. */
	List<DataSource> likelyFirst(Stream<String> names) {
		List<DataSource> all = all();
		Stream<DataSource> likely = names.map(this.homes::get).filter(Objects::nonNull).filter(all::contains);
		return Stream.concat(likely, all.stream()).distinct().toList();
	}

	/**
	 * Visits data sources for as long as there is work.
	 * @return the failures, each of which ended one visit
	 */
	List<SQLException> visit(List<DataSource> dataSources, BooleanSupplier wanted, Block<Visit, SQLException> work) {
		List<SQLException> failures = new ArrayList<>();
		for (DataSource dataSource : dataSources) {
			try {
				if (wanted.getAsBoolean() && !sharesItsConnection(dataSource)) {
					Sql.alone(dataSource, (sql) -> {
						Dialect dialect = dialectOf(sql.connection());
						Visit visit = new Visit(sql, dialect, dialect.names(sql));
						this.homes.put(visit.names().get(0).toString(), dataSource);
						work.run(visit);
						return visit;
					});
				}
			}
			catch (SQLException ex) {
				failures.add(ex);
			}
			catch (RuntimeException ex) {
				// It is no failure that a router has no target for this thread.
				if (!routes(dataSource)) {
					failures.add(new SQLException(ex.toString(), ex));
				}
			}
		}
		return failures;
	}

	/**
	 * A connection to one data source.
	 *
	 * @param sql the connection
	 * @param dialect its dialect
	 * @param names the names of its own table
	 */
	record Visit(Sql sql, Dialect dialect, List<TableName> names) {

		CommitTable ownTable() throws SQLException {
			return new CommitTable(this.sql, this.dialect, this.names.get(0).namespace());
		}

		/** Returns the table of a name if it is within reach, or for none its own. */
		@Nullable CommitTable find(String name) throws SQLException {
			if (name.isEmpty()) {
				CommitTable table = ownTable();
				return table.exists() ? table : null;
			}
			return CommitTable.named(name, this.sql, this.dialect, this.names);
		}

	}

}
