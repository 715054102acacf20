package dev.unitofwork.internal.core;

import java.sql.SQLException;
import java.util.Collection;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

/**
 * The table whose rows show which units committed their files.
 */
public interface CommitLog {

	/** For an application without JDBC. */
	CommitLog NONE = new CommitLog() {
	};

	/** Creates the table, where the application is set to. */
	default void initialize() {
	}

	/** Returns a lasting name for the database of the thread's transaction. */
	default String identify(DataSource dataSource) {
		throw new IllegalStateException("Staging files in a transaction needs spring-jdbc");
	}

	/** Writes a commit's row in the thread's transaction. */
	default void insert(DataSource dataSource, String id, String process) {
		throw new IllegalStateException("Staging files in a transaction needs spring-jdbc");
	}

	/**
	 * Tells whether a row was committed, and waits if its commit is still in flight.
	 * @param database where to look, or {@code null} for everywhere
	 * @throws SQLException if that cannot be told
	 */
	default boolean isCommitted(@Nullable String database, String id) throws SQLException {
		if (database != null) {
			throw new SQLException("It was written against " + Text.quote(database) + ", but there is no database");
		}
		return false;
	}

	default void deleteRows(String database, Collection<String> ids) throws SQLException {
	}

	default void deleteRowsOf(String process) throws SQLException {
	}

}
