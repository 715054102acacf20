package dev.unitofwork.sample;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;

/**
 * One PostgreSQL for all tests: embedded, unless the build names another.
 */
final class TestDatabase {

	static final String URL = url();

	private TestDatabase() {
	}

	private static String url() {
		String given = System.getProperty("postgres.url", "");
		try {
			return given.isEmpty() ? EmbeddedPostgres.start().getJdbcUrl("postgres", "postgres") : given;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

}
