package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.regex.Pattern;

/**
 * When to create the starter's tables.
 */
public enum InitializeSchema {

	/** In an embedded database only. */
	EMBEDDED,

	/** In any database. */
	ALWAYS,

	/** Never: the application's own migrations do. */
	NEVER;

	private static final Pattern IN_PROCESS = Pattern
		.compile("jdbc:(h2|hsqldb|derby):(?!tcp:|ssl:|hsqls?:|https?:|//).*");

	public boolean appliesTo(Connection connection) throws SQLException {
		return this == ALWAYS || (this == EMBEDDED
				&& IN_PROCESS.matcher(String.valueOf(connection.getMetaData().getURL())).matches());
	}

}
