package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.DataSourceUtils;

/**
 * PostgreSQL, whose cluster has an identifier that survives a new address and a failover.
 * It is asked for each time, as another cluster may take the address.
 */
final class PostgresDialect extends Dialect {

	private static final String FROM = " FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n "
			+ "ON n.oid = c.relnamespace WHERE c.relname = ";

	private static final String PLACE = "SELECT current_database(), coalesce((SELECT n.nspname" + FROM + "'" + TABLE
			+ "' AND pg_catalog.pg_table_is_visible(c.oid)), current_schema())";

	/** Copies of a cluster share the identifier, but not the time of their start. */
	private static final String STARTED = "extract(epoch FROM pg_catalog.pg_postmaster_start_time())::text";

	private static final String IDENTIFIER = "(SELECT system_identifier FROM pg_catalog.pg_control_system()), "
			+ STARTED;

	/** Some hosted databases lack the function. Unset until that is known. */
	private volatile @Nullable Boolean identifiable;

	private volatile boolean hidesStart;

	PostgresDialect(String server) {
		super(server);
	}

	@Override
	List<TableName> names(Sql sql) throws SQLException {
		Boolean known = this.identifiable;
		boolean identifiable = (known != null) ? known : tryToSelect(sql, IDENTIFIER) != null;
		this.identifiable = identifiable;
		List<String> place;
		try {
			place = sql.query(identifiable ? PLACE + ", " + IDENTIFIER : PLACE);
		}
		catch (SQLException ex) {
			this.identifiable = null;
			throw ex;
		}
		TableName byAddress = new TableName(this.server + " " + place.get(0) + " ", place.get(1), "",
				List.of(this.server));
		if (!identifiable) {
			return List.of(byAddress);
		}
		return List.of(new TableName("PostgreSQL " + place.get(2) + " " + place.get(0) + " ", place.get(1), "",
				List.of(this.server, "started " + place.get(3))), byAddress);
	}

	@Override
	@Nullable String instanceOf(Sql sql) throws SQLException {
		String started = this.hidesStart ? null : tryToSelect(sql, STARTED);
		this.hidesStart = started == null;
		return started;
	}

	/** Returns the first of some values, or {@code null} if the server withholds any. */
	private static @Nullable String tryToSelect(Sql pooled, String values) throws SQLException {
		// HikariCP evicts a connection on which it sees "feature not supported".
		Connection target = DataSourceUtils.getTargetConnection(pooled.connection());
		Sql sql = new Sql(target.isWrapperFor(Connection.class) ? target.unwrap(Connection.class) : target);
		// The error would spoil the transaction.
		Savepoint savepoint = sql.connection().getAutoCommit() ? null : sql.connection().setSavepoint();
		try {
			List<String> found = sql.query("SELECT " + values);
			return found.contains("null") ? null : found.get(0);
		}
		catch (SQLException ex) {
			if (!sql.isMissingObject(ex) && !Sql.isUnsupported(ex)) {
				throw ex;
			}
			if (savepoint != null) {
				sql.connection().rollback(savepoint);
			}
			return null;
		}
	}

	@Override
	boolean qualifies() {
		return true;
	}

	@Override
	@Nullable String flawOf(Sql sql, String namespace, String name, String key) throws SQLException {
		List<String> table = sql.query("SELECT c.relpersistence, (SELECT count(*) FROM pg_catalog.pg_index i "
				+ "WHERE i.indrelid = c.oid AND i.indisunique AND ? = (SELECT string_agg(pg_catalog.pg_get_indexdef("
				+ "i.indexrelid, k, true), ',' ORDER BY k) FROM generate_series(1, i.indnkeyatts) k) "
				+ "AND i.indimmediate AND i.indisvalid AND i.indpred IS NULL)" + FROM
				+ "? AND n.nspname = ? AND c.relkind IN ('r', 'p')", key, name, namespace);
		if (!table.isEmpty() && !table.get(0).equals("p")) {
			return "it is unlogged or temporary, so that a crash empties it";
		}
		return (!table.isEmpty() && table.get(1).equals("0")) ? lacksKey(key) : null;
	}

	/** At SERIALIZABLE, a query would put unrelated units into conflict. */
	@Override
	boolean stillHolds(Sql sql, String table, String id) throws SQLException {
		return sql.execute("INSERT INTO " + table + CommitTable.COLUMNS + " ON CONFLICT DO NOTHING", id, "check") == 0;
	}

	@Override
	@Nullable String remedyForDelayedWrites(Sql sql) throws SQLException {
		return sql.query("SELECT setting FROM pg_catalog.pg_settings WHERE name IN ('fsync', 'synchronous_commit')")
			.contains("off") ? "Set synchronous_commit and fsync to on" : null;
	}

}
