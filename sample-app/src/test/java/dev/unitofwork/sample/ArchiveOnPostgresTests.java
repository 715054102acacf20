package dev.unitofwork.sample;

import java.net.http.HttpResponse;
import java.sql.Connection;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

import javax.sql.DataSource;

import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

import org.springframework.beans.factory.annotation.Autowired;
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
						"unzipped archive, unit, ArchiveService.importArchive"));
		}
		assertThat(upload.join().statusCode()).isEqualTo(201);
	}

}
