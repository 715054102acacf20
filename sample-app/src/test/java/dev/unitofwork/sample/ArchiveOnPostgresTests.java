package dev.unitofwork.sample;

import java.net.http.HttpResponse;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import javax.sql.DataSource;

import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

class ArchiveOnPostgresTests extends ArchiveContract {

	@DynamicPropertySource
	static void database(DynamicPropertyRegistry properties) {
		properties.add("spring.datasource.url", () -> TestDatabase.URL);
	}

	@Test
	void theEndpointListsAnImportWhileItRuns(@Autowired DataSource dataSource) throws Exception {
		byte[] zip = Client.zip(Map.of("a.txt", new byte[1]));
		CompletableFuture<HttpResponse<byte[]>> upload;
		try (Connection blocker = dataSource.getConnection(); Statement statement = blocker.createStatement()) {
			blocker.setAutoCommit(false);
			statement.execute("LOCK TABLE document");
			upload = CompletableFuture.supplyAsync(() -> this.client.upload(zip));
			await().untilAsserted(() -> assertThat(handles().get("handles"))
				.extracting((JsonNode handle) -> handle.get("name").asString() + ", "
						+ handle.get("lifetime").asString() + ", " + handle.get("owner").asString())
				.containsExactly("temp file, request, POST /archives",
						"unzipped archive, unit, ArchiveService.importArchive",
						"durable actions, unit, ArchiveService.importArchive"));
		}
		assertThat(upload.join().statusCode()).isEqualTo(201);
	}

	@Test
	void aSecondInstanceExportsAnArchiveAsSoonAsItSeesItsRow() throws Exception {
		byte[] zip = Client
			.zip(IntStream.range(0, 500).boxed().collect(Collectors.toMap(String::valueOf, (n) -> new byte[n])));
		try (ConfigurableApplicationContext context = SpringApplication.run(ArchiveApplication.class, "--server.port=0",
				"--archive.data=" + data, "--spring.datasource.url=" + TestDatabase.URL)) {
			Client second = new Client(
					context.getEnvironment().getRequiredProperty("local.server.port", Integer.class));
			int known = Client.json(second.get("/archives")).size();
			CompletableFuture<HttpResponse<byte[]>> upload = CompletableFuture
				.supplyAsync(() -> this.client.upload(zip));
			JsonNode archive = await().pollInterval(Duration.ofMillis(1))
				.atMost(Duration.ofMinutes(1))
				.until(() -> Client.json(second.get("/archives")), (all) -> all.size() > known)
				.get(known);
			assertThat(Client.unzip(second.get("/archives/" + archive.get("id") + "/export").body()))
				.isEqualTo(Client.unzip(zip));
			assertThat(upload.join().statusCode()).isEqualTo(201);
		}
	}

}
