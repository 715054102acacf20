package dev.unitofwork.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

import org.junit.jupiter.api.Assumptions;

import org.springframework.util.Assert;
import org.springframework.util.FileSystemUtils;

import static org.awaitility.Awaitility.await;

/**
 * A database server that runs as a child process on loopback, with its data in a
 * temporary folder.
 */
public abstract class ServerProcess implements AutoCloseable {

	final Path home = Files.createTempDirectory("database");

	final Path data = this.home.resolve("data");

	final int port = freePort();

	private final AtomicInteger databases = new AtomicInteger();

	Process process;

	ServerProcess() throws IOException {
		Runtime.getRuntime().addShutdownHook(new Thread(this::close));
	}

	static int freePort() throws IOException {
		try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
			return socket.getLocalPort();
		}
	}

	/**
	 * Returns the installation that a system property names, or skips the test if the
	 * property is not set.
	 */
	static Path installation(String property, String product) {
		String folder = System.getProperty(property, "");
		Assumptions.assumeFalse(folder.isEmpty(),
				"Set -D" + property + " to an installation of " + product + " to run this test");
		return Path.of(folder, "bin");
	}

	/** Returns the JDBC URL of a database, with credentials. */
	public abstract String url(String database);

	/** Starts another server from a copy of this server's files. */
	public abstract ServerProcess physicalCopy() throws IOException;

	/** Starts another server, and loads a dump of a database under the same name. */
	public abstract ServerProcess loadedWithDumpOf(String database) throws IOException;

	abstract void create(String database);

	/** Creates an empty database, and returns its name. */
	public String newDatabase() {
		String name = "db" + this.databases.incrementAndGet();
		create(name);
		return name;
	}

	void start(List<?> command, String readyMessage) throws IOException {
		Path log = this.home.resolve("log");
		this.process = new ProcessBuilder(command.stream().map(String::valueOf).toList()).redirectErrorStream(true)
			.redirectOutput(log.toFile())
			.start();
		await().atMost(Duration.ofMinutes(1)).until(() -> {
			Assert.state(this.process.isAlive(), Files.readString(log));
			return Files.readString(log).contains(readyMessage);
		});
	}

	void stop() {
		this.process.destroyForcibly();
	}

	@Override
	public void close() {
		if (this.process != null && this.process.isAlive()) {
			stop();
			this.process.onExit().join();
		}
		FileSystemUtils.deleteRecursively(this.home.toFile());
	}

}
