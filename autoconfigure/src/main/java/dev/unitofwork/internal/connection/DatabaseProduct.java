package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;
import java.util.regex.Pattern;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * What is known about transactions in each kind of database. Every default is the
 * cautious answer.
 */
enum DatabaseProduct {

	/** An error fails the transaction: see {@link PostgresTransaction}. */
	POSTGRESQL(States.STANDARD),

	MYSQL(States.STANDARD + "|S0|S1009|S1C00") {

		@Override
		boolean isAutoCommit(Connection connection) throws SQLException {
			// Connector/J does not notice a SET.
			return !"0".equals(query(connection, "SELECT @@autocommit + 0"));
		}

	},

	H2(States.STANDARD + "|57|90|HY") {

		@Override
		boolean isAutoCommit(Connection connection) throws SQLException {
			// HikariCP does not notice a SET.
			return !"FALSE".equals(query(connection, "SELECT AUTOCOMMIT()"));
		}

	},

	HSQLDB(States.STANDARD + "|S0|S1"),

	DERBY(States.STANDARD + "|X0|XC|XJ"),

	DB2(States.STANDARD),

	ORACLE(States.STANDARD + "|61|65|72|99"),

	/** Under {@code XACT_ABORT}, any error ends the transaction. */
	SQL_SERVER(States.CLIENT) {

		@Override
		boolean confirmsTransaction(Connection connection, boolean written) throws SQLException {
			String state = query(connection, "SELECT XACT_STATE()");
			return "1".equals(state) || ("0".equals(state) && !written);
		}

	},

	SQLITE(States.CLIENT) {

		/** If BEGIN succeeds, it also keeps later statements from committing at once. */
		@Override
		boolean confirmsTransaction(Connection connection, boolean written) {
			Throwable failure = Failures.attempt(() -> query(connection, "BEGIN"));
			return failure != null && String.valueOf(failure.getMessage()).contains("within a transaction");
		}

	},

	OTHER(States.CLIENT);

	@SuppressWarnings("ImmutableEnumChecker") // a pattern is immutable
	private final Pattern statementStates;

	DatabaseProduct(String statementStates) {
		this.statementStates = Pattern.compile(statementStates);
	}

	static DatabaseProduct of(String name) {
		return switch (name) {
			case "PostgreSQL" -> POSTGRESQL;
			case "MySQL", "MariaDB" -> MYSQL;
			case "H2" -> H2;
			case "HSQL Database Engine" -> HSQLDB;
			case "Apache Derby" -> DERBY;
			case "Oracle" -> ORACLE;
			case "Microsoft SQL Server" -> SQL_SERVER;
			case "SQLite" -> SQLITE;
			default -> name.startsWith("DB2") ? DB2 : OTHER;
		};
	}

	/** Whether an error, and each that is chained to it, affects only its statement. */
	boolean affectsOnlyStatement(SQLException failure) {
		for (Throwable each : failure) {
			if (each instanceof SQLException error
					&& !(error instanceof SQLFeatureNotSupportedException || error instanceof SQLClientInfoException)
					&& !this.statementStates.matcher(String.valueOf(error.getSQLState())).lookingAt()) {
				return false;
			}
		}
		return true;
	}

	/**
	 * Asks whether the transaction is still open. Only valid directly after an error,
	 * before another statement can have begun a new transaction.
	 * @param written whether the transaction may have written rows
	 */
	boolean confirmsTransaction(Connection connection, boolean written) throws SQLException {
		return false;
	}

	boolean isAutoCommit(Connection connection) throws SQLException {
		return connection.getAutoCommit();
	}

	/**
	 * Whether a transaction can end without any error reaching the application. MySQL's
	 * drivers report only one error of a batch, and ignore errors and reconnect while
	 * they close a statement.
	 */
	boolean endsTransactionsSilently() {
		return this == MYSQL;
	}

	/** Whether releasing a savepoint fails once its transaction has ended. */
	boolean checksReleasedSavepoints() {
		return this == POSTGRESQL || this == MYSQL || this == HSQLDB || this == DERBY || this == SQLITE;
	}

	/**
	 * Whether a statement's results need a proxy: they may still fail, or lead to the
	 * connection without the transaction's end being noticed.
	 */
	boolean needsWatchedResults(Statement statement) throws SQLException {
		return (this != POSTGRESQL && this != MYSQL) || statement.getFetchSize() != 0;
	}

	/** Runs a statement, and returns the last column of its first row, if any. */
	static @Nullable String query(Connection connection, String sql) throws SQLException {
		try (Statement statement = connection.createStatement()) {
			ResultSet rows = statement.execute(sql) ? statement.getResultSet() : null;
			return (rows != null && rows.next()) ? rows.getString(rows.getMetaData().getColumnCount()) : null;
		}
	}

	/** How the SQL states start whose errors affect only their statement. */
	private static final class States {

		/** Wrong use of JDBC, which the driver rejects by itself. */
		static final String CLIENT = "07";

		/** Also bad data, violated constraints, bad SQL and errors raised on purpose. */
		static final String STANDARD = CLIENT + "|02|0A|21|22|23|24|3B|42|44|45";

	}

}
