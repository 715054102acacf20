package dev.unitofwork.internal.recovery;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

import javax.sql.DataSource;

import dev.unitofwork.internal.support.Text;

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

	/** Returns a lasting name for the table that a transaction would write to. */
	default String identify(Connection transaction) {
		throw withoutJdbc();
	}

	/** Writes a commit's row in a transaction. */
	default void insert(Connection transaction, Row row, String process) {
		throw withoutJdbc();
	}

	/** Asks whether rows were committed, and waits for commits that are in flight. */
	default Map<Row, Answer> ask(Collection<Row> rows) {
		return rows.stream().collect(Collectors.toMap((row) -> row, (row) -> () -> {
			if (row.isAnywhere()) {
				return false;
			}
			throw new SQLException("It was written against " + Text.quote(row.database) + ", but there is no database");
		}));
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
	 */
	record Row(String id, String database) {

		public boolean isAnywhere() {
			return this.database.isEmpty();
		}

	}

	/** What the table said. */
	@FunctionalInterface
	interface Answer {

		/** Throws why that could not be told, if it could not. */
		boolean isCommitted() throws SQLException;

	}

}
