package dev.unitofwork.testing;

import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicInteger;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/**
 * One real PostgreSQL for all tests: embedded, unless the build names another.
 */
public final class Postgres {

	private static final String SERVER = start();

	private static final JdbcTemplate admin = new JdbcTemplate(new KeptConnections(SERVER));

	private static final AtomicInteger databases = new AtomicInteger();

	private Postgres() {
	}

	private static String start() {
		String given = System.getProperty("postgres.url", "");
		try {
			if (given.isEmpty()) {
				String durable = Boolean.getBoolean("postgres.durable") ? "on" : "off";
				return EmbeddedPostgres.builder()
					.setServerConfig("fsync", durable)
					.setServerConfig("synchronous_commit", durable)
					.start()
					.getJdbcUrl("postgres", "postgres") + "&password=any";
			}
			try (Connection connection = DriverManager.getConnection(given)) {
				return connection.getMetaData().getURL().split("\\?")[0] + "?user=test&password=test";
			}
		}
		catch (IOException | SQLException ex) {
			throw new IllegalStateException(ex);
		}
	}

	/** Creates an empty database, and returns its URL with credentials. */
	public static String newDatabase() {
		String name = "db" + databases.incrementAndGet();
		admin.execute("CREATE DATABASE " + name);
		return SERVER.replaceFirst("/\\w+\\?", "/" + name + "?") + "&sslmode=disable";
	}

	/** Returns a template whose every statement has a connection of its own. */
	public static JdbcTemplate sql(String url) {
		return new JdbcTemplate(new DriverManagerDataSource(url));
	}

}
