package dev.unitofwork.sample;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLEncoder;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import dev.unitofwork.test.VerifyHandlesClosed;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;
import org.springframework.http.ContentDisposition;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.TestPropertySource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * What the sample does, on any database and store.
 */
@SpringBootTest(webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
		properties = { "archive.max-document-size=1MB", "unitofwork.temp.root=${archive.data}/temp",
				"spring.servlet.multipart.max-file-size=5MB" })
@TestPropertySource(properties = "management.prometheus.metrics.export.enabled=true")
@DirtiesContext
@VerifyHandlesClosed
abstract class ArchiveContract {

	@TempDir
	static Path data;

	@Autowired
	JdbcTemplate jdbc;

	Client client;

	@DynamicPropertySource
	static void data(DynamicPropertyRegistry properties) {
		properties.add("archive.data", () -> data.toString());
	}

	@BeforeEach
	void connect(@LocalServerPort int port) {
		this.client = new Client(port);
	}

	@AfterEach
	void nothingStaysOpen() {
		await().untilAsserted(() -> assertThat(handles().get("handles")).isEmpty());
		assertThat(files("temp")).isEmpty();
	}

	@Test
	void aRealJarComesOutAsItWentIn() throws Exception {
		byte[] jar = Files
			.readAllBytes(Path.of(Test.class.getProtectionDomain().getCodeSource().getLocation().toURI()));
		HttpResponse<byte[]> response = this.client.upload(jar);
		assertThat(response.statusCode()).isEqualTo(201);
		JsonNode archive = Client.json(response);
		assertThat(archive.get("documents").asInt()).isEqualTo(Client.unzip(jar).size()).isGreaterThan(100);
		assertThat(Client.json(this.client.get("/archives"))).contains(archive);
		assertThat(Client.unzip(this.client.get("/archives/" + archive.get("id") + "/export").body()))
			.isEqualTo(Client.unzip(jar));
	}

	@Test
	void aSingleDocumentIsDownloadedAsAnAttachmentWithRanges() throws Exception {
		String name = "a b/50%+;\"e\".html";
		String route = "/archives/"
				+ Client.json(this.client.upload(Client.zip(Map.of(name, "<b>bold".getBytes(StandardCharsets.UTF_8)))))
					.get("id")
				+ "/document?name=";
		HttpResponse<byte[]> part = this.client
			.send(this.client.to(route + URLEncoder.encode(name, StandardCharsets.UTF_8)).header("Range", "bytes=3-"));
		assertThat(part.statusCode()).isEqualTo(206);
		assertThat(part.body()).asString().isEqualTo("bold");
		assertThat(part.headers().firstValue("Content-Type")).hasValue("text/html");
		ContentDisposition disposition = ContentDisposition
			.parse(part.headers().firstValue("Content-Disposition").orElseThrow());
		assertThat(disposition.isAttachment()).isTrue();
		assertThat(disposition.getFilename()).isEqualTo(name.substring(4));
		assertThat(this.client.get(route + "missing").statusCode()).isEqualTo(404);
		assertThat(this.client.get(route + "../1/a.txt").statusCode()).isEqualTo(400);
	}

	@Test
	void anEmptyArchiveIsKept() throws Exception {
		JsonNode archive = Client.json(this.client.upload(Client.zip(Map.of())));
		assertThat(archive.get("documents").asInt()).isZero();
		HttpResponse<byte[]> export = this.client.get("/archives/" + archive.get("id") + "/export");
		assertThat(export.statusCode()).isEqualTo(200);
		assertThat(Client.unzip(export.body())).isEmpty();
	}

	@Test
	void aDocumentOverTheLimitTakesBackTheOnesBeforeIt() throws Exception {
		assertRefused(Client.zip(Map.of("a.txt", new byte[1], "b/c.txt", new byte[1], "z.bin", new byte[2 << 20])), 422,
				"'z.bin' has 2097152 bytes");
	}

	@Test
	void aBadArchiveIsRefusedWithItsCause() throws Exception {
		assertRefused("plain text".getBytes(StandardCharsets.UTF_8), 422, "not a ZIP");
		assertRefused(new byte[0], 422, "not a ZIP");
		assertRefused(Client.zip(Map.of("../up.txt", new byte[1])), 422, "leaves the folder");
		assertRefused(new byte[6 << 20], 413, "size exceeded: the limit is one file of 5 MB");
	}

	@Test
	void aDeleteTakesRowsAndFiles() throws Exception {
		List<Object> before = stored();
		String archive = "/archives/"
				+ Client.json(this.client.upload(Client.zip(Map.of("a/b.txt", new byte[1])))).get("id");
		assertThat(stored()).isNotEqualTo(before);
		assertThat(this.client.send(this.client.to(archive).DELETE()).statusCode()).isEqualTo(204);
		assertThat(stored()).isEqualTo(before);
		assertThat(this.client.send(this.client.to(archive).DELETE()).statusCode()).isEqualTo(404);
	}

	@Test
	void theQuotaServiceFollowsTheArchives() throws Exception {
		long before = settledQuota().get("reservedBytes").asLong();
		byte[] zip = Client.zip(Map.of("a.txt", new byte[1]));
		JsonNode id = Client.json(this.client.upload(zip)).get("id");
		assertThat(this.client.upload(Client.zip(Map.of("z.bin", new byte[2 << 20]))).statusCode()).isEqualTo(422);
		assertThat(settledQuota().get("archives")).contains(id);
		assertThat(settledQuota().get("reservedBytes").asLong()).isEqualTo(before + zip.length);
		this.client.send(this.client.to("/archives/" + id).DELETE());
		assertThat(settledQuota().get("archives")).doesNotContain(id);
		assertThat(settledQuota().get("reservedBytes").asLong()).isEqualTo(before);
	}

	@Test
	void anOutageRefusesAnImportAndItsUndoIsRetried() throws Exception {
		settledQuota();
		assertThat(this.client.post("/quota/outage?seconds=-1").statusCode()).isEqualTo(400);
		this.client.post("/quota/outage");
		try {
			assertRefused(Client.zip(Map.of("a.txt", new byte[1])), 503, "quota service");
			await().untilAsserted(
					() -> assertThat(Client.json(this.client.get("/actuator/actions?state=failing")).toString())
						.contains("release-space", "503"));
		}
		finally {
			this.client.post("/quota/outage?seconds=0");
		}
		assertThat(settledQuota().get("down").asBoolean()).isFalse();
	}

	private JsonNode settledQuota() {
		await().until(() -> Client.json(this.client.get("/actuator/actions")).get("actions").isEmpty());
		return Client.json(this.client.get("/quota"));
	}

	@Test
	void aMissingArchiveIsNotFound() {
		HttpResponse<byte[]> response = this.client.get("/archives/987654/export");
		assertThat(response.statusCode()).isEqualTo(404);
		assertThat(Client.json(response).get("detail").asString()).isEqualTo("There is no archive 987654");
	}

	void assertRefused(byte[] zip, int status, String cause) {
		List<Object> before = stored();
		HttpResponse<byte[]> response = this.client.upload(zip);
		assertThat(response.statusCode()).isEqualTo(status);
		assertThat(response.headers().firstValue("Content-Type")).hasValue("application/problem+json");
		assertThat(Client.json(response).get("detail").asString()).contains(cause);
		assertThat(stored()).isEqualTo(before);
	}

	List<Object> stored() {
		return List.of(this.jdbc.queryForList("SELECT * FROM archive"),
				this.jdbc.queryForList("SELECT * FROM document"), documents());
	}

	Object documents() {
		return files("documents");
	}

	JsonNode handles() {
		return Client.json(this.client.get("/actuator/handles"));
	}

	static Set<Path> files(String folder) {
		try (Stream<Path> tree = Files.walk(Files.createDirectories(data.resolve(folder)))) {
			return tree.filter((path) -> Files.isRegularFile(path) && !path.endsWith("lock"))
				.collect(Collectors.toSet());
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	@Test
	void prometheusShowsHandlesAndOutcomes() throws Exception {
		this.client.upload(Client.zip(Map.of()));
		this.client.upload(new byte[1]);
		await().untilAsserted(() -> assertThat(
				new String(this.client.get("/actuator/prometheus").body(), StandardCharsets.UTF_8))
			.contains("unitofwork_handles_open{lifetime=\"request\"} 0.0", "unitofwork_leaks_total{kind=\"overdue\"}",
					"unitofwork_leaks_total{kind=\"dropped\"} 0.0", "unitofwork_release_failures_total 0.0",
					"unitofwork_unreported_failures_total 0.0", "unitofwork_commits_unsettled 0.0",
					"unitofwork_actions{state=\"parked\"} 0.0", "unitofwork_actions_oldest_due_seconds",
					"unitofwork_unit_seconds_count{error=\"none\",name=\"ArchiveService.importArchive\",outcome=\"committed\"}",
					"unitofwork_unit_seconds_count{error=\"ResourceException\",name=\"ArchiveService.importArchive\",outcome=\"rolled_back\"}"));
	}

}
