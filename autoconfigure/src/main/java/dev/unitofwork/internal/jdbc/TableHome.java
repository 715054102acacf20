package dev.unitofwork.internal.jdbc;

import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

import org.jspecify.annotations.Nullable;

/**
 * The server, catalog and schema where one connection found the commit table, or would
 * create it. Statements that name it reach the same tables whatever a connection was set
 * to.
 */
public final class TableHome {

	private final String url;

	private final Dialect dialect;

	private final List<TableName> names;

	private final String qualifier;

	public TableHome(Sql sql) throws SQLException {
		DatabaseMetaData metadata = sql.connection().getMetaData();
		this.url = String.valueOf(metadata.getURL());
		this.dialect = Dialect.of(metadata.getDatabaseProductName(), this.url);
		this.names = this.dialect.names(sql);
		this.qualifier = sql.quote(address().namespace()) + ".";
	}

	/** By address, as a clone of a server may have its identifier too. */
	private TableName address() {
		return this.names.get(this.names.size() - 1);
	}

	/** Returns where a connection leads, unless that is here. */
	public Optional<String> otherPlaceOf(Sql sql) throws SQLException {
		List<TableName> other = this.url.equals(sql.connection().getMetaData().getURL()) ? this.dialect.names(sql)
				: new TableHome(sql).names;
		return other.contains(address()) ? Optional.empty() : Optional.of(other.get(other.size() - 1).toString());
	}

	/** Whether a connection to another home can reach this one by naming it. */
	public boolean isNeighbourOf(TableHome other) {
		return other.names.stream().anyMatch((name) -> this.names.contains(name.in(address().namespace())));
	}

	/** Returns what a copy of the database may differ in, but a new address does not. */
	public String identity() {
		return this.names.get(0).toString().replace(this.dialect.server, "").strip();
	}

	public String qualify(String table) {
		return this.qualifier + table;
	}

	public CommitTable commitTable(Sql sql) throws SQLException {
		return new CommitTable(sql, this.dialect, address().namespace());
	}

	/** Returns why a table's rows would not follow a transaction, if they would not. */
	public @Nullable String flawOf(Sql sql, String table, String key) throws SQLException {
		return this.dialect.flawOf(sql, address().namespace(), table, key);
	}

	/** Returns the remedy, if commits are confirmed before they are on disk. */
	public @Nullable String remedyForDelayedWrites(Sql sql) throws SQLException {
		return this.dialect.remedyForDelayedWrites(sql);
	}

	@Override
	public String toString() {
		return address().toString();
	}

}
