package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

import javax.sql.DataSource;

import dev.unitofwork.Block;
import dev.unitofwork.Body;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.jdbc.BadSqlGrammarException;
import org.springframework.jdbc.UncategorizedSQLException;
import org.springframework.jdbc.support.SQLErrorCodeSQLExceptionTranslator;
import org.springframework.jdbc.support.SQLErrorCodes;
import org.springframework.jdbc.support.SQLExceptionSubclassTranslator;

/**
 * Runs statements on one connection, and tells what their errors mean.
 *
 * @param connection the connection
 */
public record Sql(Connection connection) {

	private static final String TASK = "A table of Unit of Work";

	/** Cancelled or timed out on PostgreSQL, MariaDB and H2; the victim of a deadlock. */
	private static final Set<String> BLOCKED = Set.of("57014", "55P03", "70100", "HYT00", "90131", "40001");

	private static final Set<Integer> MYSQL_READ_ONLY = Set.of(1290, 1836);

	/** Works on a connection clear of the thread's transaction, and commits. */
	public static <R> R inTransaction(DataSource dataSource, Body<Sql, R, SQLException> work) throws SQLException {
		return BorrowedConnections.useAndRollBack(BorrowedConnections.borrow(dataSource), (sql) -> {
			R result = work.call(sql);
			sql.connection.commit();
			return result;
		});
	}

	/**
	 * Runs one statement on a connection of its own, and commits if the pool does not.
	 */
	public static <R> R once(DataSource dataSource, Body<Sql, R, SQLException> work) throws SQLException {
		try (Connection connection = BorrowedConnections.borrow(dataSource)) {
			if (connection.getAutoCommit()) {
				return work.call(new Sql(connection));
			}
			try {
				R result = work.call(new Sql(connection));
				connection.commit();
				return result;
			}
			catch (SQLException | RuntimeException ex) {
				Failures.attemptAfter(ex, connection::rollback);
				throw ex;
			}
		}
	}

	/** Returns the values of all rows in one list, with "null" for none. */
	public List<String> query(String sql, String... arguments) throws SQLException {
		List<String> values = new ArrayList<>();
		forEach(sql, List.of(arguments), (row) -> {
			for (int column = 1; column <= row.getMetaData().getColumnCount(); column++) {
				values.add(String.valueOf(row.getString(column)));
			}
		});
		return values;
	}

	public void forEach(String sql, List<?> arguments, Block<ResultSet, SQLException> reader) throws SQLException {
		try (PreparedStatement statement = this.connection.prepareStatement(sql)) {
			bind(statement, arguments);
			try (ResultSet rows = statement.executeQuery()) {
				while (rows.next()) {
					reader.run(rows);
				}
			}
		}
	}

	/** Runs a statement, and returns how many rows it found. */
	public int execute(String sql, @Nullable Object... arguments) throws SQLException {
		try (PreparedStatement statement = this.connection.prepareStatement(sql)) {
			bind(statement, Arrays.asList(arguments));
			return statement.executeUpdate();
		}
	}

	/** Runs a statement once for each list of arguments. */
	void update(String sql, List<List<String>> rows, int patienceSeconds) throws SQLException {
		withTimeout(sql, patienceSeconds, (statement) -> {
			for (List<String> row : rows) {
				bind(statement, row);
				statement.addBatch();
			}
			return statement.executeBatch();
		});
	}

	/** Whether a query finds a row. On some databases it waits for a writer. */
	boolean finds(String sql, String argument, int patienceSeconds) throws SQLException {
		return withTimeout(sql, patienceSeconds, (statement) -> {
			statement.setString(1, argument);
			try (ResultSet rows = statement.executeQuery()) {
				return rows.next();
			}
		});
	}

	private <R> R withTimeout(String sql, int seconds, Body<PreparedStatement, R, SQLException> work)
			throws SQLException {
		try (PreparedStatement statement = this.connection.prepareStatement(sql)) {
			// H2 applies a timeout to the whole connection.
			int earlier = statement.getQueryTimeout();
			statement.setQueryTimeout(seconds);
			try {
				return work.call(statement);
			}
			finally {
				Failures.attempt(() -> statement.setQueryTimeout(earlier));
			}
		}
	}

	private static void bind(PreparedStatement statement, List<?> arguments) throws SQLException {
		for (int i = 0; i < arguments.size(); i++) {
			Object argument = arguments.get(i);
			if (argument == null || argument instanceof String) {
				statement.setString(i + 1, (String) argument);
			}
			else {
				statement.setObject(i + 1, argument);
			}
		}
	}

	String quote(String identifier) throws SQLException {
		String mark = this.connection.getMetaData().getIdentifierQuoteString();
		return mark + identifier.replace(mark, mark + mark) + mark;
	}

	/** Runs work in the application's transaction, whose failures are Spring's. */
	public <R> R translating(Body<Sql, R, SQLException> work) {
		try {
			return work.call(this);
		}
		catch (SQLException ex) {
			throw translate(ex);
		}
	}

	/** Whether a table is there and may be read. If not, it rolls back. */
	public boolean exists(String table) throws SQLException {
		try {
			query("SELECT 1 FROM " + table + " WHERE 1 = 0");
			return true;
		}
		catch (SQLException ex) {
			this.connection.rollback();
			if (isMissingObject(ex)) {
				return false;
			}
			throw ex;
		}
	}

	/** Runs the statements that create a table, and commits. */
	public void create(String table, List<String> ddl) throws SQLException {
		try (Statement statement = this.connection.createStatement()) {
			for (String each : ddl) {
				statement.execute(each);
			}
			this.connection.commit();
		}
		catch (SQLException ex) {
			this.connection.rollback();
			// Another instance may have been faster.
			if (!exists(table)) {
				throw ex;
			}
		}
	}

	/** Whether a statement names something that is not there, or may not be used. */
	public boolean isMissingObject(SQLException failure) {
		return translate(failure) instanceof BadSqlGrammarException;
	}

	public boolean isViolation(SQLException failure) {
		return translate(failure) instanceof DataIntegrityViolationException;
	}

	private DataAccessException translate(SQLException failure) {
		DataAccessException known = new SQLExceptionSubclassTranslator().translate(TASK, null, failure);
		if (known == null) {
			// SQL Server has states of its own, and SQLite has none.
			known = byErrorCode().translate(TASK, null, failure);
		}
		return (known != null) ? known : new UncategorizedSQLException(TASK, null, failure);
	}

	private SQLErrorCodeSQLExceptionTranslator byErrorCode() {
		SQLErrorCodes codes = new SQLErrorCodes();
		try {
			String product = this.connection.getMetaData().getDatabaseProductName();
			if (!product.equals("SQLite")) {
				return new SQLErrorCodeSQLExceptionTranslator(product);
			}
			codes.setBadSqlGrammarCodes("1");
			codes.setDataIntegrityViolationCodes("19");
			return new SQLErrorCodeSQLExceptionTranslator(codes);
		}
		catch (SQLException ex) {
			return new SQLErrorCodeSQLExceptionTranslator(codes);
		}
	}

	/** Whether it is a read replica's refusal, which Spring has no type for. */
	static boolean isReadOnly(SQLException failure) {
		return "25006".equals(failure.getSQLState()) || MYSQL_READ_ONLY.contains(failure.getErrorCode());
	}

	/** Whether a statement gave up waiting for another transaction. */
	public static boolean isBlocked(SQLException failure) {
		return failure instanceof SQLTimeoutException || BLOCKED.contains(String.valueOf(failure.getSQLState()));
	}

	static boolean isUnsupported(SQLException failure) {
		return "0A000".equals(failure.getSQLState());
	}

}
