package dev.unitofwork.internal.jdbc;

import java.sql.SQLException;
import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * MySQL and MariaDB, where a tenant is a database, and a table may have no transactions.
 */
final class MySqlDialect extends Dialect {

	/**
	 * Connector/J reports such a host for a replication URL, anew for each connection.
	 */
	static final String MADE_UP_HOST = "**internally_generated**";

	/**
	 * Stands for such a URL. The server's own host name and port complete the address.
	 */
	static final String NO_ADDRESS = "jdbc:mysql:replication://";

	private static final String WHERE = " WHERE table_schema = ? AND table_name = ?";

	MySqlDialect(String server) {
		super(server);
	}

	@Override
	List<TableName> names(Sql sql) throws SQLException {
		// Connector/J's getCatalog() does not notice a USE.
		List<String> place = sql
			.query(hasFixedAddress() ? "SELECT DATABASE()" : "SELECT DATABASE(), @@hostname, @@port");
		String address = hasFixedAddress() ? this.server : this.server + place.get(1) + ":" + place.get(2);
		return List.of(new TableName(address + " ", place.get(0), " null", List.of(address)));
	}

	@Override
	boolean hasFixedAddress() {
		return !this.server.endsWith(NO_ADDRESS);
	}

	@Override
	String instanceOf(Sql sql) throws SQLException {
		return sql.query("SHOW VARIABLES WHERE Variable_name IN ('datadir', 'hostname', 'port', 'server_uuid')")
			.toString();
	}

	@Override
	String tableOptions() {
		return " ENGINE=InnoDB";
	}

	@Override
	boolean qualifies() {
		return true;
	}

	@Override
	@Nullable String flawOf(Sql sql, String namespace, String name, String key) throws SQLException {
		List<String> engine = sql.query("SELECT e.engine, e.transactions FROM information_schema.tables t "
				+ "JOIN information_schema.engines e ON e.engine = t.engine" + WHERE, namespace, name);
		if (engine.isEmpty()) {
			return null;
		}
		if (!engine.get(1).equals("YES")) {
			return "its engine, " + engine.get(0) + ", has no transactions";
		}
		return sql
			.query("SELECT index_name FROM information_schema.statistics" + WHERE + " AND non_unique = 0 "
					+ "GROUP BY index_name HAVING GROUP_CONCAT(column_name ORDER BY seq_in_index) = ? "
					+ "AND MAX(sub_part) IS NULL", namespace, name, key)
			.isEmpty() ? lacksKey(key) : null;
	}

	/**
	 * If a row is rolled back to a savepoint while someone waits for it, both get a lock
	 * on the gap, and the unit's next insert is a deadlock. A dirty read takes no lock.
	 */
	@Override
	boolean isInFlight(Sql sql, String table, String id) throws SQLException {
		sql.connection().rollback();
		sql.execute("SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED");
		boolean written;
		// As a statement, since a driver that has seen no transaction skips rollback().
		try (BorrowedConnections.Restoration level = () -> sql.execute("ROLLBACK")) {
			written = stillHolds(sql, table, id);
		}
		return written && !stillHolds(sql, table, id);
	}

	@Override
	@Nullable String remedyForDelayedWrites(Sql sql) throws SQLException {
		return List.of("0", "2").containsAll(sql.query("SELECT @@innodb_flush_log_at_trx_commit"))
				? "Set innodb_flush_log_at_trx_commit to 1" : null;
	}

}
