package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

import javax.sql.DataSource;

import dev.unitofwork.Block;
import dev.unitofwork.internal.core.Databases;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/**
 * Reaches commit tables, each data source's on one connection. Which table a connection
 * leads to is asked on that very connection, as a pool may hand out any tenant's.
 */
final class CommitTables {

	private final Map<String, Dialect> dialects = new ConcurrentHashMap<>();

	private final Databases databases;

	CommitTables(Databases databases) {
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
	static boolean sharesItsConnection(DataSource dataSource) {
		try {
			return dataSource.isWrapperFor(SingleConnectionDataSource.class);
		}
		catch (SQLException | RuntimeException ex) {
			return false;
		}
	}

	/**
	 * Visits data sources for as long as there is work.
	 * @return the failures, each of which ended one visit
	 */
	List<SQLException> visit(BooleanSupplier wanted, Block<Visit, SQLException> work) {
		List<SQLException> failures = new ArrayList<>();
		for (DataSource dataSource : this.databases.all()) {
			try {
				if (wanted.getAsBoolean() && !sharesItsConnection(dataSource)) {
					Sql.alone(dataSource, (sql) -> {
						Dialect dialect = dialectOf(sql.connection());
						work.run(new Visit(sql, dialect, dialect.names(sql)));
					});
				}
			}
			catch (SQLException ex) {
				failures.add(ex);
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
