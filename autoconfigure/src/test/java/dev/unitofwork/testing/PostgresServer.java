package dev.unitofwork.testing;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

import org.junit.jupiter.api.Assertions;

/**
 * An installed PostgreSQL 18, beside the older one that is embedded. Tests are skipped
 * where the build does not name an installation.
 */
public final class PostgresServer extends ServerProcess {

	/** PostgreSQL does not run as root. */
	private static final boolean ROOT = System.getProperty("user.name").equals("root");

	private static PostgresServer shared;

	private PostgresServer() throws IOException {
		if (ROOT) {
			Shell.run("chown", "nobody", this.home);
		}
	}

	/** Returns the server that all tests share. */
	public static synchronized PostgresServer shared() {
		programs();
		shared = (shared != null) ? shared : Assertions.assertDoesNotThrow(PostgresServer::startEmpty);
		return shared;
	}

	private static Path programs() {
		return installation("postgresql.home", "PostgreSQL 18");
	}

	public static PostgresServer startEmpty() throws IOException {
		programs();
		PostgresServer server = new PostgresServer();
		run("initdb", "-D", server.data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync");
		return server.start();
	}

	private PostgresServer start() throws IOException {
		start(command("postgres", "-D", this.data, "-h", "127.0.0.1", "-p", this.port, "-k", this.home, "-F", "-N",
				300), "ready to accept connections");
		return this;
	}

	private static void run(String program, Object... arguments) throws IOException {
		Shell.run(command(program, arguments).toArray());
	}

	private static List<Object> command(String program, Object... arguments) {
		List<Object> command = new ArrayList<>(List.of("env", "LC_ALL=C"));
		if (ROOT) {
			command.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
		}
		command.add(programs().resolve(program));
		command.addAll(List.of(arguments));
		return command;
	}

	@Override
	public String url(String database) {
		return "jdbc:postgresql://127.0.0.1:" + this.port + "/" + database
				+ "?user=postgres&password=any&sslmode=disable";
	}

	@Override
	void create(String database) {
		Postgres.sql(url("postgres")).execute("CREATE DATABASE " + database);
	}

	private String address(String database) {
		return "postgresql://postgres@127.0.0.1:" + this.port + "/" + database;
	}

	@Override
	public PostgresServer physicalCopy() throws IOException {
		PostgresServer copy = new PostgresServer();
		run("pg_basebackup", "-d", address("postgres"), "-D", copy.data, "--checkpoint=fast", "--no-sync");
		return copy.start();
	}

	@Override
	public PostgresServer loadedWithDumpOf(String database) throws IOException {
		PostgresServer copy = startEmpty();
		Path dump = copy.home.resolve("dump");
		run("pg_dump", "-d", address(database), "-Fc", "-f", dump);
		run("pg_restore", "-d", copy.address("postgres"), "--create", dump);
		return copy;
	}

	/** SIGQUIT ends the server's own child processes too. */
	@Override
	void stop() {
		Shell.succeeds("sh", "-c", "kill -QUIT " + this.process.pid());
	}

}
