package dev.unitofwork.internal.recovery;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

import javax.sql.DataSource;

import dev.unitofwork.internal.journal.JournalRecord;

/**
 * The table whose rows show which units committed their files. The defaults are for an
 * application without JDBC.
 */
public interface CommitLog {

	CommitLog NONE = new CommitLog() {
	};

	/** Creates the table if so configured, and warns of what is amiss, once. */
	default void initialize() {
	}

	/**
	 * Has the log of a context above ask this one's databases too.
	 * @return what ends that
	 */
	default Runnable shareWith(CommitLog ancestor) {
		return () -> {
		};
	}

	/** Refuses a data source on which the table could not be asked later. */
	default void requireUsable(DataSource dataSource) {
		throw withoutJdbc();
	}

	/**
	 * Returns the row that a transaction would write, with a lasting name for its table.
	 */
	default Row identify(Connection transaction, String id) {
		throw withoutJdbc();
	}

	/** Writes a commit's row in a transaction. */
	default void insert(Connection transaction, Row row, String process) {
		throw withoutJdbc();
	}

	/** Asks whether rows were committed. It waits briefly for commits in flight. */
	default Answers ask(Collection<Row> rows) {
		return (row) -> {
			if (row.isAnywhere()) {
				return false;
			}
			throw new SQLException("It was written against a database, but the application has none");
		};
	}

	/** Whether {@link #ask} gets no connection, while the calling thread may hold one. */
	default boolean isStarvedByCaller() {
		return false;
	}

	default Set<Row> rowsOf(Collection<String> processes) throws SQLException {
		return Set.of();
	}

	/** Deletes rows, and returns those whose tables this thread cannot reach. */
	default Set<Row> delete(Collection<Row> rows) throws SQLException {
		return Set.of();
	}

	private static IllegalStateException withoutJdbc() {
		return new IllegalStateException("Staging files in a transaction needs spring-jdbc");
	}

	/**
	 * A commit's row.
	 *
	 * @param id the commit's id
	 * @param database the name of its table, or nothing to look everywhere
	 * @param servers what tells the table's server from a copy, or nothing for a row of
	 * an earlier release
	 */
	record Row(String id, String database, List<String> servers) {

		/** Returns the row that decides a journal record. */
		public static Row of(String id, JournalRecord record) {
			return new Row(id, record.database, record.servers);
		}

		/** Groups rows by the table that they were written to. */
		public static Collection<List<Row>> byTable(Collection<Row> rows) {
			return rows.stream().collect(Collectors.groupingBy(Row::table)).values();
		}

		/** Returns a value that is equal for the rows of one table. */
		public Object table() {
			return List.of(this.database, this.servers);
		}

		public boolean isAnywhere() {
			return this.database.isEmpty();
		}

	}

	/** What the tables said. */
	@FunctionalInterface
	interface Answers {

		/** Throws why that could not be told, if it could not. */
		boolean isCommitted(Row row) throws SQLException;

	}

}
