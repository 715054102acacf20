package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Statement;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import dev.unitofwork.Body;

/**
 * What ends a transaction early in each kind of database, without a word from the commit
 * that follows.
 */
enum DatabaseProduct {

	/** A failed transaction stays failed, which the driver knows. */
	POSTGRESQL(Words.NONE) {
		@Override
		boolean rollsBackFor(SQLException failure, Connection connection) {
			return false;
		}
	},

	MYSQL("(?!(CREATE( OR REPLACE)?|DROP) TEMPORARY)" + Words.DDL
			+ "|TRUNCATE|LOCK TABLES?|(ANALYZE|CHECK|OPTIMIZE|REPAIR) TABLE|FLUSH|START TRANSACTION|BEGIN(?! NOT)") {

		private static final int WRITE_CONFLICT = 1020;

		private static final int PARSE_ERROR = 1064;

		private static final int SYNTAX_ERROR = 1149;

		private static final int LOCK_TIMEOUT = 1205;

		private static final int TOO_MANY_LOCKS = 1206;

		@Override
		boolean rollsBackFor(SQLException failure, Connection connection) {
			return switch (failure.getErrorCode()) {
				case WRITE_CONFLICT, TOO_MANY_LOCKS -> true;
				// Connector/J gives it the state of a deadlock.
				case LOCK_TIMEOUT -> DatabaseProduct.ask(connection, (statement) -> {
					try (ResultSet setting = statement.executeQuery("SELECT @@innodb_rollback_on_timeout")) {
						return !setting.next() || setting.getBoolean(1);
					}
				}, true);
				default -> super.rollsBackFor(failure, connection);
			};
		}

		@Override
		boolean isSyntaxError(SQLException failure) {
			// Many errors that come later have the same state.
			return failure.getErrorCode() == PARSE_ERROR || failure.getErrorCode() == SYNTAX_ERROR;
		}

	},

	H2("(?!ALTER SEQUENCE|.*\\bTRANSACTIONAL\\b)" + Words.DDL + "|TRUNCATE|ANALYZE|COMMENT|SET MODE"),

	HSQLDB(Words.DDL),

	ORACLE(Words.DDL + "|TRUNCATE|ANALYZE|COMMENT"),

	SQL_SERVER(Words.NONE) {

		private static final int SNAPSHOT_CONFLICT = 3960;

		@Override
		boolean rollsBackFor(SQLException failure, Connection connection) {
			return failure.getErrorCode() == SNAPSHOT_CONFLICT || super.rollsBackFor(failure, connection);
		}

	},

	/**
	 * Any error may end it. Only then can another begin, and without that each later
	 * statement would commit by itself.
	 */
	SQLITE(Words.NONE) {
		@Override
		boolean rollsBackFor(SQLException failure, Connection connection) {
			return attempt(connection, "BEGIN");
		}
	},

	OTHER(Words.NONE);

	@SuppressWarnings("ImmutableEnumChecker") // a pattern is immutable
	private final Pattern committing;

	DatabaseProduct(String committing) {
		this.committing = Words.startingWith(committing + "|COMMIT|SET AUTOCOMMIT(?=[\\s=]+(1|ON|TRUE))");
	}

	static DatabaseProduct of(String name) {
		return switch (name) {
			case "PostgreSQL" -> POSTGRESQL;
			case "MySQL", "MariaDB" -> MYSQL;
			case "H2" -> H2;
			case "HSQL Database Engine" -> HSQLDB;
			case "Oracle" -> ORACLE;
			case "Microsoft SQL Server" -> SQL_SERVER;
			case "SQLite" -> SQLITE;
			default -> OTHER;
		};
	}

	/** Whether the database rolled the whole transaction back for an error. */
	boolean rollsBackFor(SQLException failure, Connection connection) {
		return failure instanceof SQLTransactionRollbackException
				|| String.valueOf(failure.getSQLState()).startsWith("40");
	}

	boolean isSyntaxError(SQLException failure) {
		return String.valueOf(failure.getSQLState()).startsWith("4200");
	}

	/** Whether a batch goes on after an error, and tells of only one. */
	boolean hidesErrorsInBatches() {
		return this == MYSQL;
	}

	/** Runs a statement, and returns whether that worked. */
	static boolean attempt(Connection connection, String sql) {
		return ask(connection, (statement) -> !statement.execute(sql), false);
	}

	/** Returns the first word of a statement, if that commits the transaction. */
	Optional<String> commitsAt(String sql) {
		Matcher start = this.committing.matcher(sql);
		return start.lookingAt() ? Optional.of(start.group(1).toUpperCase(Locale.ROOT)) : Optional.empty();
	}

	static boolean isRollback(String sql) {
		return Words.ROLLBACK.matcher(sql).lookingAt();
	}

	/** Whether a statement's rows may still be fetched after its query has returned. */
	boolean mayFailWhileReading(Statement statement) throws SQLException {
		return this != POSTGRESQL && this != H2 && this != HSQLDB && (this != MYSQL || statement.getFetchSize() != 0);
	}

	private static boolean ask(Connection connection, Body<Statement, Boolean, SQLException> question,
			boolean otherwise) {
		try (Statement statement = connection.createStatement()) {
			return question.call(statement);
		}
		catch (SQLException ex) {
			return otherwise;
		}
	}

	private static final class Words {

		static final String NONE = "(?!)";

		static final String DDL = "(?:CREATE|ALTER|DROP|RENAME|GRANT|REVOKE)";

		static final Pattern ROLLBACK = startingWith("ROLLBACK(?!( WORK)? TO| TRAN\\w* \\w)");

		/** Passes over comments. */
		static Pattern startingWith(String words) {
			return Pattern
				.compile("(?is)(?:\\s++|/\\*.*?\\*/|(?:--|#)[^\\n]*+)*+(" + words.replace(" ", "\\s+") + ")\\b");
		}

	}

}
