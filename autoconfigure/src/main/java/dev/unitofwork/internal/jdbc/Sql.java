package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

import javax.sql.DataSource;

import dev.unitofwork.Block;
import dev.unitofwork.Body;
import dev.unitofwork.internal.support.Failures;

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
record Sql(Connection connection) {

	/** How long a statement waits, as for a commit that is in flight. */
	private static final int PATIENCE_SECONDS = 10;

	private static final String TASK = "The table unitofwork_commit";

	private static final Set<Integer> MYSQL_READ_ONLY = Set.of(1290, 1836);

	/** Works on a connection clear of the thread's transaction, and rolls back. */
	static void alone(DataSource dataSource, Block<Sql, SQLException> work) throws SQLException {
		try (Connection connection = dataSource.getConnection()) {
			boolean autoCommit = connection.getAutoCommit();
			connection.setAutoCommit(false);
			try {
				work.run(new Sql(connection));
			}
			finally {
				// In this order: if the rollback fails, nothing may commit a probe's row.
				connection.rollback();
				connection.setAutoCommit(autoCommit);
			}
		}
	}

	/** Returns the values of all rows in one list, with "null" for none. */
	List<String> query(String sql, String... arguments) throws SQLException {
		try (PreparedStatement statement = this.connection.prepareStatement(sql)) {
			bind(statement, List.of(arguments));
			try (ResultSet rows = statement.executeQuery()) {
				List<String> values = new ArrayList<>();
				while (rows.next()) {
					for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
						values.add(String.valueOf(rows.getString(column)));
					}
				}
				return values;
			}
		}
	}

	/** Runs a statement once for each list of arguments. */
	void update(String sql, List<List<String>> rows) throws SQLException {
		try (PreparedStatement statement = this.connection.prepareStatement(sql)) {
			statement.setQueryTimeout(PATIENCE_SECONDS);
			try {
				for (List<String> row : rows) {
					bind(statement, row);
					statement.addBatch();
				}
				statement.executeBatch();
			}
			finally {
				// H2 applies a timeout to the whole connection.
				Failures.attempt(() -> statement.setQueryTimeout(0));
			}
		}
	}

	private static void bind(PreparedStatement statement, List<String> arguments) throws SQLException {
		for (int i = 0; i < arguments.size(); i++) {
			statement.setString(i + 1, arguments.get(i));
		}
	}

	String quote(String identifier) throws SQLException {
		String mark = this.connection.getMetaData().getIdentifierQuoteString();
		return mark + identifier.replace(mark, mark + mark) + mark;
	}

	/** Runs work in the application's transaction, whose failures are Spring's. */
	<R> R translating(Body<Sql, R, SQLException> work) {
		try {
			return work.call(this);
		}
		catch (SQLException ex) {
			throw translate(ex);
		}
	}

	/** Whether a statement names something that is not there, or may not be used. */
	boolean isMissingObject(SQLException failure) {
		return translate(failure) instanceof BadSqlGrammarException;
	}

	boolean isViolation(SQLException failure) {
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

	static boolean isUnsupported(SQLException failure) {
		return "0A000".equals(failure.getSQLState());
	}

}
