package dev.unitofwork.testing;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import org.junit.jupiter.api.Assumptions;

import org.springframework.util.Assert;
import org.springframework.util.FileSystemUtils;

import static org.awaitility.Awaitility.await;

/**
 * One real MariaDB for all tests, started on loopback from the installed server's
 * programs. Without those its tests are skipped, unless the build requires them.
 */
public final class MariaDb {

	private static final AtomicInteger databases = new AtomicInteger();

	private static int port;

	private MariaDb() {
	}

	/**
	 * Creates an empty database, and returns its URL with credentials.
	 * @param driver {@code mariadb}, or {@code mysql} for Connector/J
	 */
	public static String newDatabase(String driver) {
		String name = "db" + databases.incrementAndGet();
		Postgres.sql(url("mariadb", port(), "")).execute("CREATE DATABASE " + name);
		return url(driver, port(), name);
	}

	public static boolean isAvailable() {
		return Boolean.getBoolean("mariadb.required") || program("mariadbd").isPresent();
	}

	private static String url(String driver, int port, String database) {
		return "jdbc:" + driver + "://127.0.0.1:" + port + "/" + database + "?user=root";
	}

	private static synchronized int port() {
		Assumptions.assumeTrue(isAvailable(), "Install mariadb-server to run this test");
		try {
			port = (port != 0) ? port : start();
			return port;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	private static int start() throws IOException {
		Path home = Files.createTempDirectory("mariadb");
		Path log = home.resolve("log");
		Assert.state(run(home, "mariadb-install-db", "--skip-test-db").onExit().join().exitValue() == 0,
				Files.readString(log));
		int free;
		try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
			free = socket.getLocalPort();
		}
		Process server = run(home, "mariadbd", "--bind-address=127.0.0.1", "--port=" + free,
				"--socket=" + home.resolve("socket"), "--skip-grant-tables", "--character-set-server=utf8mb4");
		Runtime.getRuntime().addShutdownHook(new Thread(() -> {
			server.destroyForcibly().onExit().join();
			FileSystemUtils.deleteRecursively(home.toFile());
		}));
		await().atMost(Duration.ofMinutes(1)).until(() -> {
			Assert.state(server.isAlive(), Files.readString(log));
			return Files.readString(log).contains("ready for connections");
		});
		return free;
	}

	private static Process run(Path home, String name, String... options) throws IOException {
		List<String> command = new ArrayList<>(List.of(
				program(name).orElseThrow(() -> new IllegalStateException(name + " is not installed")).toString(),
				"--no-defaults", "--datadir=" + home.resolve("data"), "--user=" + System.getProperty("user.name"),
				"--innodb-log-file-size=8M"));
		// A server that starts deletes all temporary tables there, even another server's.
		command.add("--tmpdir=" + home);
		command.addAll(List.of(options));
		return new ProcessBuilder(command).redirectErrorStream(true)
			.redirectOutput(home.resolve("log").toFile())
			.start();
	}

	private static Optional<Path> program(String name) {
		return Stream.concat(Stream.of(System.getenv("PATH").split(File.pathSeparator)), Stream.of("/usr/sbin"))
			.map((folder) -> Path.of(folder, name))
			.filter(Files::isExecutable)
			.findFirst();
	}

}
