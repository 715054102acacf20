package dev.unitofwork.sample;

import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.TestPropertySource;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * Runs the sample on PostgreSQL and on the trial server, which it starts as the docs do.
 */
@TestPropertySource(properties = { "unitofwork.files.root=", "unitofwork.files.s3.bucket=archive",
		"unitofwork.files.keep-discarded=0", "unitofwork.durable.grace=200ms",
		"unitofwork.durable.poll-interval=200ms" })
class ArchiveInBucketTests extends ArchiveContract {

	private static Process server;

	private static String endpoint;

	private static String database;

	@Autowired
	StagedStore store;

	@BeforeAll
	static void startServer() throws IOException {
		int port;
		try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
			port = free.getLocalPort();
		}
		endpoint = "http://127.0.0.1:" + port;
		database = TestDatabase.URL + "&currentSchema=bucket";
		new JdbcTemplate(new DriverManagerDataSource(database)).execute("CREATE SCHEMA bucket");
		Path log = data.resolve("s3proxy.log");
		server = new ProcessBuilder(Path.of(System.getProperty("maven.home"), "bin", "mvn").toString(), "-B", "-f",
				"s3proxy", "-Ds3.port=" + port, "-Ds3.data=" + data.resolve("s3"),
				"-Dmaven.repo.local=" + System.getProperty("maven.repo.local"))
			.redirectErrorStream(true)
			.redirectOutput(log.toFile())
			.start();
		await().atMost(Duration.ofMinutes(5)).ignoreException(ConnectException.class).untilAsserted(() -> {
			Assert.state(server.isAlive(), Files.readString(log));
			new Socket(InetAddress.getLoopbackAddress(), port).close();
		});
	}

	@AfterAll
	static void stopServer() {
		server.descendants().forEach(ProcessHandle::destroyForcibly);
		server.onExit().join();
	}

	@DynamicPropertySource
	static void servers(DynamicPropertyRegistry properties) {
		properties.add("spring.datasource.url", () -> database);
		properties.add("archive.s3.endpoint", () -> endpoint);
	}

	@Override
	Object documents() {
		assertThat(files("documents")).isEmpty();
		return this.store.list("").map(StoredFile::path).toList();
	}

	@Test
	void aSecondInstanceSharesOnlyTheDatabaseAndTheBucket(@TempDir Path ownData) throws Exception {
		byte[] zip = Client.zip(Map.of("a.txt", new byte[1], "b/c.txt", new byte[2]));
		try (ConfigurableApplicationContext context = SpringApplication.run(ArchiveApplication.class, "--server.port=0",
				"--archive.data=" + ownData, "--spring.datasource.url=" + database, "--unitofwork.files.root=",
				"--unitofwork.files.s3.bucket=archive", "--archive.s3.endpoint=" + endpoint,
				"--unitofwork.durable.run=false")) {
			Client second = new Client(
					context.getEnvironment().getRequiredProperty("local.server.port", Integer.class));
			String archive = "/archives/" + Client.json(this.client.upload(zip)).get("id");
			assertThat(Client.unzip(second.get(archive + "/export").body())).isEqualTo(Client.unzip(zip));
			assertThat(ownData).isEmptyDirectory();
		}
	}

	@Test
	void aNameThatIsTooLongForABucketIsRefused() throws Exception {
		assertRefused(Client.zip(Map.of("a.txt", new byte[1], "folder/".repeat(150) + "z.txt", new byte[1])), 400,
				"1,024");
	}

}
