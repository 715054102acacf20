package dev.unitofwork.internal.jdbc;

import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.util.Collection;
import java.util.List;

import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * One commit table, on one connection. It alone answers "did this commit?", for files and
 * for actions. Where the database allows, each statement names its namespace, so that
 * nothing that the connection was set to can lead elsewhere.
 */
public final class CommitTable {

	static final String DDL = "CREATE TABLE unitofwork_commit "
			+ "(id VARCHAR(64) NOT NULL PRIMARY KEY, process_id VARCHAR(64) NOT NULL)";

	static final String HOW_TO_CREATE = "Set unitofwork.jdbc.initialize-schema=always, or add the class path's "
			+ "dev/unitofwork/schema-<platform>.sql to your migrations, or run: " + DDL;

	static final String COLUMNS = " (id, process_id) VALUES (?, ?)";

	static final String KEY = "id";

	private static final String PROBE = "probe";

	private final Sql sql;

	private final Dialect dialect;

	private final String namespace;

	private final String table;

	private boolean checked;

	/** The wanted namespace, if this table can confirm a row but rule none out. */
	private @Nullable String inPlaceOf;

	CommitTable(Sql sql, Dialect dialect, String namespace) throws SQLException {
		this.sql = sql;
		this.dialect = dialect;
		this.namespace = namespace;
		this.table = dialect.qualifies() ? sql.quote(namespace) + "." + Dialect.TABLE : Dialect.TABLE;
	}

	/** Returns the table that a record names, if this connection can reach it. */
	static @Nullable CommitTable named(String name, Sql sql, Dialect dialect, List<TableName> own) throws SQLException {
		TableName first = own.get(0);
		String namespace = own.stream().flatMap((each) -> each.namespaceOf(name).stream()).findFirst().orElse(null);
		if (namespace != null && (dialect.qualifies() || namespace.equals(first.namespace()))) {
			CommitTable table = new CommitTable(sql, dialect, namespace);
			if (table.exists()) {
				return table;
			}
		}
		// The first release named the connection's schema, which need not be the table's.
		String catalog = String.valueOf(sql.connection().getCatalog());
		String schema = String.valueOf(sql.connection().getSchema());
		boolean same = (name.equals(dialect.server + " " + catalog + " " + schema)
				|| name.equals(first.prefix() + schema))
				&& (!schema.equals("null") || catalog.equals(first.namespace()));
		if (!same && namespace == null) {
			return null;
		}
		CommitTable visible = new CommitTable(sql, dialect, first.namespace());
		visible.inPlaceOf = same ? null : namespace;
		return visible;
	}

	static String unfit(String flaw) {
		return "The table unitofwork_commit cannot show what was committed, as " + flaw + ". Make it as in: " + DDL;
	}

	boolean exists() throws SQLException {
		return this.sql.exists(this.table);
	}

	boolean isStandIn() {
		return this.inPlaceOf != null;
	}

	void create() throws SQLException {
		this.sql.create(this.table, List.of(DDL.replace(Dialect.TABLE, this.table) + this.dialect.tableOptions()));
	}

	public void requireFit() throws SQLException {
		String flaw = this.checked ? null : this.dialect.flawOf(this.sql, this.namespace, Dialect.TABLE, KEY);
		if (flaw != null) {
			throw new SQLException(unfit(flaw));
		}
		this.checked = true;
	}

	/**
	 * Tells whether a row was committed. A query would miss a commit that is in flight,
	 * but an insert of its key waits for it. Either answer is then put to a second test.
	 * It rolls back, so it is not for a transaction of the application.
	 */
	boolean hasRow(String id, int patienceSeconds) throws SQLException {
		try {
			requireFit();
			SQLException violation = probe(id, patienceSeconds);
			if (violation == null) {
				if (probe(id, patienceSeconds) == null) {
					throw new SQLException(unfit(Dialect.lacksKey(KEY)));
				}
				if (this.inPlaceOf != null) {
					throw new SQLException(
							"It was written against another database or schema, " + Text.quote(this.inPlaceOf)
									+ ", whose table unitofwork_commit is missing or may not be read");
				}
				return false;
			}
			this.sql.connection().rollback();
			List<String> owners = this.sql.query("SELECT process_id FROM " + this.table + " WHERE id = ?", id);
			if (owners.contains(PROBE)) {
				throw new SQLException(unfit("it has kept a row that was rolled back"));
			}
			if (owners.isEmpty()) {
				throw violation;
			}
			return true;
		}
		finally {
			this.sql.connection().rollback();
		}
	}

	/**
	 * The same for a row whose unit may go on for long, so that it waits at most briefly.
	 */
	public boolean hasMarker(String id) throws SQLException {
		if (this.dialect.isInFlight(this.sql, this.table, id)) {
			throw new SQLTimeoutException("Its transaction is still running");
		}
		return hasRow(id, 1);
	}

	private @Nullable SQLException probe(String id, int patienceSeconds) throws SQLException {
		try {
			this.sql.update("INSERT INTO " + this.table + COLUMNS, List.of(List.of(id, PROBE)), patienceSeconds);
			return null;
		}
		catch (SQLException ex) {
			if (this.sql.isViolation(ex)) {
				return ex;
			}
			throw ex;
		}
	}

	/** Writes a row in the connection's transaction. */
	public void insert(String id, String owner) throws SQLException {
		this.sql.execute("INSERT INTO " + this.table + COLUMNS, id, owner);
	}

	/**
	 * Whether the connection's transaction still has a row. If not, it must roll back.
	 */
	public boolean stillHolds(String id) throws SQLException {
		return this.dialect.stillHolds(this.sql, this.table, id);
	}

	/**
	 * Deletes a row in the connection's transaction, and returns whether it was there.
	 */
	public boolean remove(String id) throws SQLException {
		return this.sql.execute("DELETE FROM " + this.table + " WHERE id = ?", id) > 0;
	}

	List<String> idsOf(String process) throws SQLException {
		return this.sql.query("SELECT id FROM " + this.table + " WHERE process_id = ?", process);
	}

	/** By key, as a scan would lock the rows of running units on MySQL. */
	void delete(Collection<String> ids) throws SQLException {
		this.sql.update("DELETE FROM " + this.table + " WHERE id = ?", ids.stream().map(List::of).toList(),
				Sql.PATIENCE_SECONDS);
		this.sql.connection().commit();
	}

}
