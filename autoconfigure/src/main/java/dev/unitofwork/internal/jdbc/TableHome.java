package dev.unitofwork.internal.jdbc;

import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * The server, catalog and schema where one connection found the commit table, or would
 * create it. Statements that name it reach the same tables whatever a connection was set
 * to.
 */
public final class TableHome {

	private final String url;

	private final Dialect dialect;

	private final String qualifier;

	private volatile List<TableName> names;

	public TableHome(Sql sql) throws SQLException {
		this(sql, Dialect.of(sql.connection().getMetaData()));
	}

	private TableHome(Sql sql, Dialect dialect) throws SQLException {
		this.url = String.valueOf(sql.connection().getMetaData().getURL());
		this.dialect = dialect;
		this.names = dialect.names(sql);
		this.qualifier = sql.quote(address().namespace()) + ".";
	}

	/** Returns the home that a connection leads to now. */
	public TableHome of(Sql sql) throws SQLException {
		DatabaseMetaData metadata = sql.connection().getMetaData();
		boolean same = this.url.equals(metadata.getURL()) || this.dialect.server.equals(Dialect.serverOf(metadata));
		return same ? new TableHome(sql, this.dialect) : new TableHome(sql);
	}

	/** By address, as a clone of a server may have its identifier too. */
	private TableName address() {
		List<TableName> current = this.names;
		return current.get(current.size() - 1);
	}

	/** Whether another home has the same address, catalog and schema. */
	public boolean isSameAs(TableHome other) {
		return address().equals(other.address());
	}

	/** Whether a failover changes the address, as the driver does not tell the URL. */
	public boolean mayMove() {
		return !this.dialect.hasFixedAddress();
	}

	/** Takes the address of the server that the same pool leads to after a failover. */
	public void moveTo(TableHome current) {
		this.names = current.names.stream().map((name) -> name.in(address().namespace())).toList();
	}

	/** Whether a connection to another home can reach this one by naming it. */
	public boolean isNeighbourOf(TableHome other) {
		return this.names.stream()
			.anyMatch((own) -> other.names.stream().anyMatch((name) -> name.prefix().equals(own.prefix())));
	}

	/** Returns what a copy of the database may differ in, but a new address does not. */
	public String identity() {
		return this.names.get(0).toString().replace(address().servers().get(0), "").strip();
	}

	/** Returns the product and what the URL tells of the server, without credentials. */
	public String serverAddress() {
		return this.dialect.server;
	}

	/** Returns what the server behind a connection calls itself, if it tells. */
	public @Nullable String serverInstance(Sql sql) throws SQLException {
		return this.dialect.instanceOf(sql);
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
