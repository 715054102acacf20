package dev.unitofwork.docs;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URL;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

import javax.sql.DataSource;

import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.test.StandaloneStores;
import dev.unitofwork.test.StandaloneUnits;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Http;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.mockito.Mockito;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3Configuration;
import software.amazon.awssdk.services.s3.presigner.S3Presigner;

import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.io.InputStreamResource;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.mock.web.MockMultipartFile;
import org.springframework.stereotype.Service;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.multipart.MultipartFile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

/**
 * Runs the examples of {@code docs/stores.md} and {@code docs/buckets.md}.
 */
class StoreRecipesTests {

	@TempDir
	Path folder;

	private ConfigurableApplicationContext start(boolean inBucket) {
		return Apps.web(Apps.Server.TOMCAT, Application.class, Papers.class, PaperController.class)
			.properties("spring.datasource.url=" + Db.Kind.H2.newDatabase(),
					inBucket ? "unitofwork.files.s3.bucket=" + S3Proxy.newBucket()
							: "unitofwork.files.root=" + this.folder)
			.run();
	}

	private static MultipartFile upload(String name, String text) {
		return new MockMultipartFile("file", name, null, text.getBytes(StandardCharsets.UTF_8));
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void anUploadCommitsWithItsRowAndIsDownloadedInRanges(boolean inBucket) {
		try (ConfigurableApplicationContext context = start(inBucket)) {
			Papers papers = context.getBean(Papers.class);
			papers.add(4, upload("a.pdf", "0123456789"));
			assertThatExceptionOfType(DuplicateKeyException.class)
				.isThrownBy(() -> papers.add(4, upload("a.pdf", "again")));
			assertThatIllegalArgumentException().isThrownBy(() -> papers.add(4, upload("../3/a.pdf", "another pet's")));
			assertThat(JdbcClient.create(context.getBean(DataSource.class))
				.sql("SELECT * FROM paper")
				.query()
				.listOfRows()).hasSize(1);
			HttpResponse<String> part = Http.of(context).get("/pets/4/papers/a.pdf", "Range", "bytes=2-4");
			assertThat(part.body()).isEqualTo("234");
			assertThat(part.headers().firstValue("Content-Type")).hasValue("application/pdf");
			assertThat(Http.of(context).get("/pets/3/papers/a.pdf").statusCode()).isEqualTo(404);
		}
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void noDownloadFailsWhileAPhotoIsReplaced(boolean inBucket) {
		List<String> versions = List.of("a".repeat(50_000), "b".repeat(70_000));
		try (ConfigurableApplicationContext context = start(inBucket)) {
			Papers papers = context.getBean(Papers.class);
			papers.replacePhoto(4, upload("any", versions.get(0)));
			CompletableFuture<?> writer = Threads.start(() -> IntStream.range(0, 100)
				.forEach((n) -> papers.replacePhoto(4, upload("any", versions.get(n % 2)))));
			Set<Integer> seen = new HashSet<>();
			while (!writer.isDone()) {
				seen.add(versions.indexOf(Http.of(context).get("/pets/4/photo").body()));
			}
			writer.join();
			assertThat(seen).containsExactlyInAnyOrder(0, 1);
		}
	}

	@Test
	void aPresignedUrlGivesTheFile() throws IOException {
		try (ConfigurableApplicationContext context = start(true);
				S3Presigner presigner = S3Presigner.builder()
					.endpointOverride(URI.create(S3Proxy.endpoint()))
					.serviceConfiguration(S3Configuration.builder().pathStyleAccessEnabled(true).build())
					.region(Region.US_EAST_1)
					.credentialsProvider(
							StaticCredentialsProvider.create(AwsBasicCredentials.create(S3Proxy.KEY, S3Proxy.SECRET)))
					.build()) {
			context.getBean(Papers.class).add(4, upload("a.pdf", "signed"));
			S3Store store = context.getBean(S3Store.class);
			String bucket = context.getEnvironment().getProperty("unitofwork.files.s3.bucket");
			String key = store.keyOf("pets/4/papers/a.pdf").orElseThrow();
			URL url = presigner
				.presignGetObject((sign) -> sign.signatureDuration(Duration.ofMinutes(10))
					.getObjectRequest((get) -> get.bucket(bucket).key(key)))
				.url();
			assertThat(url.openStream()).hasContent("signed");
		}
	}

	@Test
	void aDirectoryIsCopiedIntoABucket() throws IOException {
		Path root = this.folder;
		Files.writeString(Files.createDirectory(root.resolve("pets")).resolve("a"), "old");
		Files.writeString(root.resolve("b"), "stale");
		try (ConfigurableApplicationContext context = start(true)) {
			StagedDirectories directories = context.getBean(StagedDirectories.class);
			StagedStore store = context.getBean(StagedStore.class);
			Units units = context.getBean(Units.class);
			units.run((unit) -> store.save("b", upload("b", "copied before")));
			directories.open(root)
				.list("")
				.filter((file) -> !store.exists(file.path()))
				.forEach((file) -> units.run((unit) -> store.save(file.path(), file)));
			assertThat(Stores.filesOf(store)).isEqualTo(Map.of("pets/a", "old", "b", "copied before"));
		}
	}

	@Test
	void textIsWrittenAndReadBack() throws IOException {
		Units units = StandaloneUnits.create();
		StagedStore store = StandaloneStores.create(units);
		String text = "Größe";
		String copy;
		units.run((unit) -> store.write("notes/today.txt", (out) -> out.write(text.getBytes(StandardCharsets.UTF_8))));
		try (InputStream in = store.read("notes/today.txt")) {
			copy = new String(in.readAllBytes(), StandardCharsets.UTF_8);
		}
		assertThat(copy).isEqualTo(text);
	}

	@Test
	void aUnitTestNeedsNeitherSpringNorADisk() {
		Units units = StandaloneUnits.create();
		StagedStore store = StandaloneStores.create(units);
		Papers papers = new Papers(store, Mockito.mock(JdbcClient.class));
		units.run((unit) -> papers.replacePhoto(4, new MockMultipartFile("file", new byte[3])));
		assertThat(store.exists("pets/4/photo")).isTrue();
	}

	@Service
	static class Papers {

		private final StagedStore store;

		private final JdbcClient jdbc;

		Papers(StagedStore store, JdbcClient jdbc) {
			this.store = store;
			this.jdbc = jdbc;
		}

		@UnitOfWork
		void add(long pet, MultipartFile upload) {
			this.store.save("pets/" + pet + "/papers/" + upload.getOriginalFilename(), upload);
			this.jdbc.sql("INSERT INTO paper (pet, name) VALUES (?, ?)")
				.params(pet, upload.getOriginalFilename())
				.update();
		}

		@UnitOfWork
		void replacePhoto(long pet, MultipartFile jpeg) {
			this.store.save("pets/" + pet + "/photo", jpeg);
		}

	}

	@RestController
	record PaperController(StagedStore store) {

		@GetMapping("/pets/{pet}/papers/{name}")
		ResponseEntity<StoredFile> paper(@PathVariable long pet, @PathVariable String name) {
			return this.store.find("pets/" + pet + "/papers/" + name)
				.map(ResponseEntity.ok().header("Content-Disposition", "attachment")::body)
				.orElseGet(ResponseEntity.notFound()::build);
		}

		@GetMapping(path = "/pets/{pet}/photo", produces = "image/jpeg")
		InputStreamResource photo(@PathVariable long pet) {
			return new InputStreamResource(this.store.read("pets/" + pet + "/photo"));
		}

	}

	@Configuration(proxyBeanMethods = false)
	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static class Application {

		@Bean
		JdbcClient jdbc(DataSource dataSource) {
			JdbcClient jdbc = JdbcClient.create(dataSource);
			jdbc.sql("CREATE TABLE paper (pet INT, name VARCHAR(99), PRIMARY KEY (pet, name))").update();
			return jdbc;
		}

		@Bean
		S3Client s3Client() {
			return S3Proxy.builder(S3Proxy.endpoint()).build();
		}

	}

}
