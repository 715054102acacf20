package dev.unitofwork.internal.actiontable;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Locale;

import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * The databases that can hold durable actions.
 */
public enum Platform {

	POSTGRESQL, MYSQL, H2;

	static Platform of(Connection connection) throws SQLException {
		String product = connection.getMetaData().getDatabaseProductName();
		return switch (product) {
			case "PostgreSQL" -> POSTGRESQL;
			case "MySQL", "MariaDB" -> MYSQL;
			case "H2" -> H2;
			default -> throw new IllegalStateException(
					"Durable actions need PostgreSQL, MariaDB, MySQL or H2, but the database is "
							+ Text.quote(product));
		};
	}

	String script(String subject) {
		return "dev/unitofwork/schema-" + subject + "-" + name().toLowerCase(Locale.ROOT) + ".sql";
	}

	public String limit(int rows) {
		return (this == MYSQL) ? " LIMIT " + rows : " FETCH FIRST " + rows + " ROWS ONLY";
	}

	/** Returns a time as a parameter that no time zone can change. */
	public Object toColumn(Instant time) {
		// A database might round it up, and so into the future.
		OffsetDateTime utc = time.truncatedTo(ChronoUnit.MICROS).atOffset(ZoneOffset.UTC);
		return (this == MYSQL) ? utc.toLocalDateTime() : utc;
	}

	public @Nullable Instant timeIn(ResultSet row, String column) throws SQLException {
		if (this == MYSQL) {
			LocalDateTime utc = row.getObject(column, LocalDateTime.class);
			return (utc != null) ? utc.toInstant(ZoneOffset.UTC) : null;
		}
		OffsetDateTime time = row.getObject(column, OffsetDateTime.class);
		return (time != null) ? time.toInstant() : null;
	}

}
