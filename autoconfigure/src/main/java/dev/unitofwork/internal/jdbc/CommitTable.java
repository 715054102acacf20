package dev.unitofwork.internal.jdbc;

import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.util.Collection;
import java.util.List;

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

	/** The shortest wait that JDBC can ask for. */
	private static final int PROBE_SECONDS = 1;

	private static final int DELETE_SECONDS = 10;

	private final Sql sql;

	private final Dialect dialect;

	private final String namespace;

	private final String table;

	private boolean checked;

	CommitTable(Sql sql, Dialect dialect, String namespace) throws SQLException {
		this.sql = sql;
		this.dialect = dialect;
		this.namespace = namespace;
		this.table = dialect.qualifies() ? sql.quote(namespace) + "." + Dialect.TABLE : Dialect.TABLE;
	}

	static String unfit(String flaw) {
		return "The table unitofwork_commit cannot show what was committed, as " + flaw + ". Make it as in: " + DDL;
	}

	boolean exists() throws SQLException {
		return this.sql.exists(this.table);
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
	 * but an insert of its key waits for it, and fails after a second. Either answer is
	 * then put to a second test. It rolls back, so it is not for a transaction of the
	 * application.
	 */
	boolean hasRow(String id) throws SQLException {
		try {
			requireFit();
			SQLException violation = probe(id);
			if (violation == null) {
				if (probe(id) == null) {
					throw new SQLException(unfit(Dialect.lacksKey(KEY)));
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

	/** Whether a committed row is there. Its absence proves nothing. */
	boolean showsRow(String id) throws SQLException {
		boolean visible;
		try (BorrowedConnections.Restoration end = this.sql.connection()::rollback) {
			visible = this.sql.finds("SELECT id FROM " + this.table + " WHERE id = ?", id, PROBE_SECONDS);
		}
		try {
			// The query may have been a dirty read.
			return visible && hasRow(id);
		}
		catch (SQLException ex) {
			if (Sql.isReadOnly(ex)) {
				return true;
			}
			throw ex;
		}
	}

	/** Does the same as {@link #hasRow} for a row whose unit may still be running. */
	public boolean hasMarker(String id) throws SQLException {
		if (this.dialect.isInFlight(this.sql, this.table, id)) {
			throw new SQLTimeoutException("Its transaction is still running");
		}
		return hasRow(id);
	}

	private @Nullable SQLException probe(String id) throws SQLException {
		try {
			this.sql.update("INSERT INTO " + this.table + COLUMNS, List.of(List.of(id, PROBE)), PROBE_SECONDS);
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

	public List<String> idsOf(String process) throws SQLException {
		return this.sql.query("SELECT id FROM " + this.table + " WHERE process_id = ?", process);
	}

	/** By key, as a scan would lock the rows of running units on MySQL. */
	void delete(Collection<String> ids) throws SQLException {
		this.sql.update("DELETE FROM " + this.table + " WHERE id = ?", ids.stream().map(List::of).toList(),
				DELETE_SECONDS);
		this.sql.connection().commit();
	}

}
