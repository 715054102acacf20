package dev.unitofwork.internal.jdbc;

import java.sql.SQLException;
import java.util.Comparator;
import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * H2 and HSQLDB, which both delay their writes unless told not to.
 */
final class EmbeddedDialect extends Dialect {

	private final boolean h2;

	EmbeddedDialect(String server, boolean h2) {
		super(server);
		this.h2 = h2;
	}

	@Override
	List<TableName> names(Sql sql) throws SQLException {
		TableName current = super.names(sql).get(0);
		String path = this.h2 ? sql.query("SELECT CURRENT_PATH").get(0) : "";
		List<String> candidates = path.isEmpty() ? List.of() : namespaces(sql);
		// H2 looks in the connection's schema, and then along its search path.
		String searched = sql.quote(current.namespace()) + "," + path;
		return List.of(candidates.stream()
			.filter((schema) -> searched.contains('"' + schema + '"'))
			.min(Comparator.comparing((schema) -> searched.indexOf('"' + schema + '"')))
			.map(current::in)
			.orElse(current));
	}

	@Override
	@Nullable String instanceOf(Sql sql) throws SQLException {
		String path = this.h2 ? sql.query("SELECT DATABASE_PATH()").get(0) : "null";
		return path.equals("null") ? null : path;
	}

	@Override
	boolean qualifies() {
		return true;
	}

	@Override
	@Nullable String remedyForDelayedWrites(Sql sql) throws SQLException {
		if (this.server.contains(":mem:") || this.server.contains("/mem:")) {
			return null;
		}
		if (this.h2) {
			return sql.query("SELECT SETTING_VALUE FROM INFORMATION_SCHEMA.SETTINGS WHERE SETTING_NAME = 'WRITE_DELAY'")
				.contains("0") ? null : "Add ;WRITE_DELAY=0 to its URL";
		}
		return sql
			.query("SELECT PROPERTY_VALUE FROM INFORMATION_SCHEMA.SYSTEM_PROPERTIES "
					+ "WHERE PROPERTY_NAME = 'hsqldb.write_delay'")
			.contains("true") ? "Run SET FILES WRITE DELAY FALSE" : null;
	}

}
