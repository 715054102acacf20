package dev.unitofwork.testing;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Assumptions;

/**
 * A real MariaDB or MySQL. Tests are skipped where the server is not installed, unless
 * the build requires the server.
 */
public final class MySqlServer extends ServerProcess {

	private static final Map<Boolean, MySqlServer> shared = new HashMap<>();

	private final boolean mariaDb;

	private MySqlServer(boolean mariaDb) throws IOException {
		this.mariaDb = mariaDb;
	}

	/** Returns the MariaDB that all tests share. */
	public static MySqlServer mariaDb() {
		Assumptions.assumeTrue(Boolean.getBoolean("mariadb.required") || onPath("mariadbd").isPresent(),
				"Install mariadb-server to run this test");
		return shared(true);
	}

	/** Returns the MySQL that all tests share. */
	public static MySqlServer mySql() {
		installation("mysql.home", "MySQL");
		return shared(false);
	}

	private static synchronized MySqlServer shared(boolean mariaDb) {
		return shared.computeIfAbsent(mariaDb, (key) -> Assertions.assertDoesNotThrow(() -> startEmpty(mariaDb)));
	}

	private static MySqlServer startEmpty(boolean mariaDb) throws IOException {
		MySqlServer server = new MySqlServer(mariaDb);
		Shell.run((mariaDb ? server.command("mariadb-install-db", "--skip-test-db")
				: server.command("mysqld", "--initialize-insecure"))
			.toArray());
		return server.start();
	}

	private MySqlServer start() throws IOException {
		List<Object> command = this.mariaDb ? command("mariadbd", "--skip-grant-tables")
				: command("mysqld", "--mysqlx=OFF", "--skip-log-bin");
		command.addAll(List.of("--bind-address=127.0.0.1", "--port=" + this.port, "--max-connections=500",
				"--socket=" + this.home.resolve("socket"), "--character-set-server=utf8mb4"));
		start(command, "ready for connections");
		return this;
	}

	private List<Object> command(String name, String... options) {
		List<Object> command = new ArrayList<>(List.of(program(name), "--no-defaults", "--datadir=" + this.data,
				"--user=" + System.getProperty("user.name"),
				this.mariaDb ? "--innodb-log-file-size=8M" : "--innodb-redo-log-capacity=32M"));
		// A server that starts deletes all temporary tables there, even another server's.
		command.add("--tmpdir=" + this.home);
		command.addAll(List.of(options));
		return command;
	}

	private Path program(String name) {
		return this.mariaDb ? onPath(name).orElseThrow(() -> new IllegalStateException(name + " is not installed"))
				: installation("mysql.home", "MySQL").resolve(name);
	}

	private static Optional<Path> onPath(String name) {
		return Stream.concat(Stream.of(System.getenv("PATH").split(File.pathSeparator)), Stream.of("/usr/sbin"))
			.map((folder) -> Path.of(folder, name))
			.filter(Files::isExecutable)
			.findFirst();
	}

	@Override
	public String url(String database) {
		return "jdbc:" + (this.mariaDb ? "mariadb" : "mysql") + "://127.0.0.1:" + this.port + "/" + database
				+ "?user=root" + (this.mariaDb ? "" : "&sslMode=DISABLED");
	}

	@Override
	void create(String database) {
		Postgres.sql(url("")).execute("CREATE DATABASE " + database);
	}

	/** Freezes the server while its files are copied, as a snapshot of a disk does. */
	@Override
	public MySqlServer physicalCopy() throws IOException {
		MySqlServer copy = new MySqlServer(this.mariaDb);
		Shell.run("sh", "-c", "kill -STOP " + this.process.pid());
		try {
			Shell.run("cp", "-a", this.data, copy.data);
		}
		finally {
			Shell.run("sh", "-c", "kill -CONT " + this.process.pid());
		}
		return copy.start();
	}

	@Override
	public MySqlServer loadedWithDumpOf(String database) throws IOException {
		MySqlServer copy = startEmpty(this.mariaDb);
		Path dump = copy.home.resolve("dump.sql");
		List<Object> command = new ArrayList<>(List.of(program(this.mariaDb ? "mariadb-dump" : "mysqldump"),
				"--no-defaults", "-h127.0.0.1", "-P" + this.port, "-uroot", "--single-transaction", "--hex-blob",
				"--result-file=" + dump, "--databases", database));
		if (!this.mariaDb) {
			command.add("--set-gtid-purged=OFF");
		}
		Shell.run(command.toArray());
		Shell.run("sh", "-c", "\"$0\" --no-defaults -h127.0.0.1 -P$1 -uroot <\"$2\"",
				program(this.mariaDb ? "mariadb" : "mysql"), copy.port, dump);
		return copy;
	}

}
