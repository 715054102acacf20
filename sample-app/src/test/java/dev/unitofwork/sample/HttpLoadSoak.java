package dev.unitofwork.sample;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * Many requests to the sample, of which a tenth are aborted. Its name keeps it out of the
 * ordinary test run: see {@code docs/performance.md}.
 */
@SpringBootTest(webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
		properties = { "unitofwork.temp.root=${archive.data}/temp",
				"spring.servlet.multipart.location=${archive.data}/parts",
				"logging.level.org.springframework.web=error", "logging.level.org.apache=off" })
@DirtiesContext
class HttpLoadSoak {

	private static final int REQUESTS = 50_000;

	private static final int CLIENTS = 4;

	@TempDir
	static Path data;

	@LocalServerPort
	int port;

	private final AtomicInteger aborted = new AtomicInteger();

	@DynamicPropertySource
	static void data(DynamicPropertyRegistry properties) throws IOException {
		Files.createDirectories(data.resolve("parts"));
		properties.add("archive.data", () -> data.toString());
		properties.add("spring.datasource.url", () -> TestDatabase.URL);
	}

	@Test
	void nothingStaysBehind(@Autowired JdbcTemplate jdbc) throws Exception {
		byte[] content = new byte[16 * 1024];
		new Random(1).nextBytes(content);
		byte[] zip = Client.zip(Map.of("a.bin", content));
		run(zip, 2000);
		long[] before = footprint();
		this.aborted.set(0);
		run(zip, REQUESTS);
		await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> {
			assertThat(Client.json(new Client(this.port).get("/actuator/handles")).get("open").asInt()).isZero();
			assertThat(jdbc.queryForList("SELECT id FROM unitofwork_commit")).isEmpty();
			try (Stream<Path> tree = Files.walk(data)) {
				// These belong to the running process, not to a request.
				assertThat(tree.filter(Files::isRegularFile).map((path) -> path.getFileName().toString()))
					.filteredOn((name) -> !name.equals("lock"))
					.containsExactlyInAnyOrder("heartbeat", "reserve");
			}
			assertThat(footprint()[1]).as("file descriptors").isLessThanOrEqualTo(before[1]);
		});
		long[] after = footprint();
		System.out.println(REQUESTS + " requests, " + this.aborted + " aborted; heap and descriptors "
				+ Arrays.toString(before) + " before, " + Arrays.toString(after) + " after");
		assertThat(after[0] - before[0]).as("growth of the heap").isLessThan(8 << 20);
	}

	/** Each round is ten requests on one archive, with one of them aborted. */
	private void run(byte[] zip, int requests) {
		Client client = new Client(this.port);
		IntStream.range(0, CLIENTS).mapToObj((seed) -> CompletableFuture.runAsync(() -> {
			Random random = new Random(seed);
			for (int round = 0; round < requests / 10 / CLIENTS; round++) {
				String archive = "/archives/" + Client.json(client.upload(zip)).get("id");
				abort(random.nextBoolean() ? "GET " + archive + "/export HTTP/1.1\r\nHost: localhost\r\n\r\n"
						: "POST /archives HTTP/1.1\r\nHost: localhost\r\nContent-Type: multipart/form-data; boundary=b\r\n"
								+ "Content-Length: 99999\r\n\r\n--b\r\nContent-Disposition: form-data; name=file; filename=a\r\n\r\nPK",
						random);
				assertThat(client.upload(Arrays.copyOf(zip, 100)).statusCode()).isEqualTo(422);
				IntStream.range(0, 6)
					.forEach((i) -> assertThat(client.get((i < 3) ? archive + "/export" : "/archives").statusCode())
						.isEqualTo(200));
				assertThat(client.send(client.to(archive).DELETE()).statusCode()).isEqualTo(204);
			}
		}, (task) -> new Thread(task).start())).toList().forEach(CompletableFuture::join);
	}

	private void abort(String request, Random random) {
		try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), this.port)) {
			socket.setSoLinger(true, 0);
			socket.getOutputStream().write(request.getBytes(StandardCharsets.US_ASCII));
			LockSupport.parkNanos(random.nextInt(10_000_000));
			this.aborted.incrementAndGet();
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	private static long[] footprint() {
		System.gc();
		return new long[] { ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
				((com.sun.management.UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
					.getOpenFileDescriptorCount() };
	}

}
