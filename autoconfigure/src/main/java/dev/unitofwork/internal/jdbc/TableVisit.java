package dev.unitofwork.internal.jdbc;

import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

import dev.unitofwork.internal.recovery.CommitLog;
import org.jspecify.annotations.Nullable;

/**
 * A connection to one data source, and the commit tables within its reach.
 *
 * @param sql the connection
 * @param dialect its dialect
 * @param names the names of the table that the connection itself would write to
 */
record TableVisit(Sql sql, Dialect dialect, List<TableName> names) {

	CommitTable ownTable() throws SQLException {
		return new CommitTable(this.sql, this.dialect, this.names.get(0).namespace());
	}

	/**
	 * Returns the very table that a row was written to, if it is within reach. For a row
	 * whose table is not known, that may be the connection's own.
	 */
	@Nullable CommitTable tableOf(CommitLog.Row row) throws SQLException {
		if (row.isAnywhere()) {
			return ifPresent(ownTable());
		}
		TableName own = this.names.get(0);
		if (!own.isOnServerOf(row)) {
			return null;
		}
		String name = inTodaysForm(row.database());
		String namespace = this.names.stream()
			.flatMap((each) -> each.namespaceOf(name).stream())
			.findFirst()
			.orElse(null);
		if (namespace != null && (this.dialect.qualifies() || namespace.equals(own.namespace()))) {
			CommitTable table = new CommitTable(this.sql, this.dialect, namespace);
			if (table.exists()) {
				return table;
			}
		}
		return isFirstReleasesName(name) ? ownTable() : null;
	}

	private String inTodaysForm(String name) throws SQLException {
		DatabaseMetaData metadata = this.sql.connection().getMetaData();
		String legacy = JdbcUrls.legacyAddressOf(metadata.getDatabaseProductName() + " " + metadata.getURL()) + " ";
		return name.startsWith(legacy) ? this.dialect.server + " " + name.substring(legacy.length()) : name;
	}

	/** The first release named the connection's schema, which need not be the table's. */
	private boolean isFirstReleasesName(String name) throws SQLException {
		TableName own = this.names.get(0);
		String catalog = String.valueOf(this.sql.connection().getCatalog());
		String schema = String.valueOf(this.sql.connection().getSchema());
		return (name.equals(this.dialect.server + " " + catalog + " " + schema) || name.equals(own.prefix() + schema))
				&& (!schema.equals("null") || catalog.equals(own.namespace()));
	}

	/** Returns the tables that a row may be in, if its database has a new name. */
	List<CommitTable> candidatesFor(CommitLog.Row row) throws SQLException {
		List<CommitTable> tables = new ArrayList<>();
		for (String namespace : namespaces()) {
			if (namespace.equals(this.names.get(0).namespace())
					|| (row.database() + " ").contains(" " + namespace + " ")) {
				Optional.ofNullable(ifPresent(new CommitTable(this.sql, this.dialect, namespace)))
					.ifPresent(tables::add);
			}
		}
		return tables;
	}

	/** Returns the namespaces that may have a commit table. */
	Set<String> namespaces() throws SQLException {
		Set<String> namespaces = new LinkedHashSet<>(this.dialect.namespaces(this.sql));
		namespaces.add(this.names.get(0).namespace());
		return namespaces;
	}

	private static @Nullable CommitTable ifPresent(CommitTable table) throws SQLException {
		return table.exists() ? table : null;
	}

}
