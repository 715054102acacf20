package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

import org.jspecify.annotations.Nullable;

/**
 * What differs between databases. This class is for one of which only JDBC is known.
 */
class Dialect {

	static final String TABLE = "unitofwork_commit";

	/** The product and its address. */
	final String server;

	Dialect(String server) {
		this.server = server;
	}

	/** Returns the product and the address of a connection's database. */
	static String serverOf(DatabaseMetaData metadata) throws SQLException {
		String url = String.valueOf(metadata.getURL());
		return metadata.getDatabaseProductName() + " "
				+ (url.contains(MySqlDialect.MADE_UP_HOST) ? MySqlDialect.NO_ADDRESS : JdbcUrls.addressOf(url));
	}

	static Dialect of(DatabaseMetaData metadata) throws SQLException {
		String server = serverOf(metadata);
		String product = metadata.getDatabaseProductName();
		return switch (product) {
			case "PostgreSQL" -> new PostgresDialect(server);
			case "MySQL", "MariaDB" -> new MySqlDialect(server);
			case "H2", "HSQL Database Engine" -> new EmbeddedDialect(server, product.equals("H2"));
			default -> new Dialect(server);
		};
	}

	/**
	 * Names the table that a plain statement on a connection would use. Later names in
	 * the list are ones that another process may have given it.
	 */
	List<TableName> names(Sql sql) throws SQLException {
		return List.of(new TableName(this.server + " " + sql.connection().getCatalog() + " ",
				String.valueOf(sql.connection().getSchema()), "", List.of(this.server)));
	}

	/** Whether the address in a name stays the same after a failover. */
	boolean hasFixedAddress() {
		return true;
	}

	/** Returns what the running server calls itself, if that tells it from a copy. */
	@Nullable String instanceOf(Sql sql) throws SQLException {
		return null;
	}

	/** Whether a statement can put a namespace before the table. */
	boolean qualifies() {
		return false;
	}

	/** Returns what follows the columns when the table is created. */
	String tableOptions() {
		return "";
	}

	/** Returns the namespaces that have the table, where a statement can name them. */
	final List<String> namespaces(Sql sql) throws SQLException {
		return !qualifies() ? List.of() : sql.query("SELECT TABLE_SCHEMA FROM INFORMATION_SCHEMA.TABLES "
				+ "WHERE TABLE_NAME IN ('unitofwork_commit', 'UNITOFWORK_COMMIT')");
	}

	/**
	 * Returns why a table cannot show what was committed, if it is there and cannot.
	 * @param key the columns of its key, with commas between them
	 */
	@Nullable String flawOf(Sql sql, String namespace, String name, String key) throws SQLException {
		Connection connection = sql.connection();
		DatabaseMetaData metadata = connection.getMetaData();
		String table = metadata.storesUpperCaseIdentifiers() ? name.toUpperCase(Locale.ROOT) : name;
		String schema = qualifies() ? namespace : connection.getSchema();
		try (ResultSet tables = metadata.getTables(connection.getCatalog(), schema, table, null)) {
			if (!tables.next() || !tables.getString("TABLE_TYPE").endsWith("TABLE")) {
				return null; // a view or a synonym, perhaps, which each probe tries out
			}
		}
		Map<String, String> columns = new HashMap<>();
		try (ResultSet keys = metadata.getIndexInfo(connection.getCatalog(), schema, table, true, true)) {
			while (keys.next()) {
				if (!keys.getBoolean("NON_UNIQUE")) {
					columns.merge(keys.getString("INDEX_NAME"), " " + keys.getString("COLUMN_NAME"), String::concat);
				}
			}
		}
		return columns.values().stream().anyMatch((" " + key.replace(',', ' '))::equalsIgnoreCase) ? null
				: lacksKey(key);
	}

	static String lacksKey(String key) {
		return "it lacks a primary key on " + key + " alone that is checked at once";
	}

	/** Whether a running transaction has a row, where waiting for it would do harm. */
	boolean isInFlight(Sql sql, String table, String id) throws SQLException {
		return false;
	}

	/** Whether a transaction still has the row that it wrote to a commit table. */
	boolean stillHolds(Sql sql, String table, String id) throws SQLException {
		return !sql.query("SELECT id FROM " + table + " WHERE id = ?", id).isEmpty();
	}

	/** Returns the remedy, if commits are confirmed before they are on disk. */
	@Nullable String remedyForDelayedWrites(Sql sql) throws SQLException {
		return null;
	}

}
