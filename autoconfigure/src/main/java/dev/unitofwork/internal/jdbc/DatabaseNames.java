package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Names the database behind a connection, so that a journal record is never judged by a
 * table that its row did not go to.
 */
final class DatabaseNames {

	private final Map<String, String> servers = new ConcurrentHashMap<>();

	String of(Connection connection) throws SQLException {
		DatabaseMetaData metadata = connection.getMetaData();
		String url = String.valueOf(metadata.getURL());
		String server = this.servers.get(url);
		if (server == null) {
			// Parameters and user information may hold a password.
			String address = url.replaceAll("(?i)[?&;](?!databaseName=|instanceName=)[^&;]*", "")
				.replaceFirst("[^/:]+[:/][^/]*@", "@");
			String product = metadata.getDatabaseProductName();
			server = product + " " + (product.equals("PostgreSQL") ? systemIdentifier(connection, address) : address);
			this.servers.put(url, server);
		}
		return server + " " + connection.getCatalog() + " " + connection.getSchema();
	}

	private static String systemIdentifier(Connection connection, String url) throws SQLException {
		// Some hosted databases lack the function, and the error would
		// spoil the transaction.
		Savepoint savepoint = connection.getAutoCommit() ? null : connection.setSavepoint();
		try (Statement statement = connection.createStatement();
				ResultSet row = statement.executeQuery("SELECT system_identifier FROM pg_control_system()")) {
			return row.next() ? row.getString(1) : url;
		}
		catch (SQLException ex) {
			if (!JdbcCommitLog.hasState(ex, "42") && !JdbcCommitLog.hasState(ex, "0A")) {
				throw ex;
			}
			if (savepoint != null) {
				connection.rollback(savepoint);
			}
			return url;
		}
	}

}
