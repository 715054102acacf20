package dev.unitofwork.internal.store;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Http;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.io.Resource;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A controller returns a stored file as it is.
 */
@ParameterizedClass(name = "{0}, {1}")
@CsvSource({ "TOMCAT,DIRECTORY", "TOMCAT,BUCKET", "NETTY,DIRECTORY", "NETTY,BUCKET" })
class StoredFileDownloadTests {

	private static final String TEXT = IntStream.range(100_000, 200_000)
		.mapToObj(String::valueOf)
		.collect(Collectors.joining());

	private static final S3Wire wire = new S3Wire();

	private static Stores app;

	private static ConfigurableApplicationContext server;

	private static Http http;

	@TempDir
	static Path roots;

	@Parameter(0)
	Apps.Server stack;

	@Parameter(1)
	Stores.Kind kind;

	@BeforeParameterizedClassInvocation
	static void start(Apps.Server stack, Stores.Kind kind) throws IOException {
		app = new Stores(kind, Db.Kind.H2);
		StagedStore store = (kind == Stores.Kind.BUCKET) ? app.openBucket(wire.client(S3Proxy.endpoint(), 1))
				: app.open(roots);
		app.commit(() -> Map.of("a.pdf", TEXT, "plain", "<b>", "empty.txt", "").forEach(app::write));
		server = Apps.web(stack)
			.initializers(
					(GenericApplicationContext context) -> context.registerBean(Files.class, () -> new Files(store)))
			.run();
		http = Http.of(server);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		server.close();
		app.close();
	}

	@AfterAll
	static void closeWire() {
		wire.close();
	}

	private static List<Object> summary(HttpResponse<String> response) {
		return List.of(response.statusCode(), response.headers().firstValue("Content-Type").orElse(""),
				response.headers().firstValueAsLong("Content-Length").orElse(-1), response.body());
	}

	@ParameterizedTest
	@ValueSource(strings = { "/file", "/entity", "/later" })
	void theClientGetsItsLengthAndTypeWhateverItAccepts(String route) {
		for (String accept : List.of("*/*", "text/html,application/xml;q=0.9,*/*;q=0.8", "image/avif,image/*")) {
			assertThat(summary(http.get(route + "?path=a.pdf", "Accept", accept))).containsExactly(200,
					"application/pdf", 600_000L, TEXT);
			assertThat(summary(http.get(route + "?path=plain", "Accept", accept))).containsExactly(200,
					"application/octet-stream", 3L, "<b>");
		}
		assertThat(summary(http.get(route + "?path=empty.txt"))).containsExactly(200, "text/plain", 0L, "");
	}

	@Test
	void aTypeThatTheHandlerGivesStands() {
		assertThat(summary(http.get("/typed?path=plain"))).contains("image/png");
		assertThat(summary(http.get("/declared?path=plain"))).contains("text/csv");
	}

	@Test
	void aHeadRequestFetchesNothing() {
		wire.requests.clear();
		assertThat(summary(http.start("HEAD", "/file?path=a.pdf").join())).containsExactly(200, "application/pdf",
				600_000L, "");
		assertThat(wire.requests).isEmpty();
	}

	@Test
	void rangesAreServed() {
		wire.requests.clear();
		HttpResponse<String> range = http.get("/file?path=a.pdf", "Range", "bytes=300000-300005");
		assertThat(summary(range)).containsExactly(206, "application/pdf", 6L, "150000");
		assertThat(range.headers().firstValue("Content-Range")).hasValue("bytes 300000-300005/600000");
		if (this.stack == Apps.Server.TOMCAT && this.kind == Stores.Kind.BUCKET) {
			assertThat(wire.requests).containsExactly("GET bytes=300000-");
		}
		assertThat(http.get("/file?path=a.pdf", "Range", "bytes=-6").body()).isEqualTo("199999");
		assertThat(http.get("/file?path=a.pdf", "Range", "bytes=6-11,18-23,599988-599993,0-5").body())
			.containsSubsequence("100001", "100003", "199998", "100000");
		assertThat(http.get("/file?path=a.pdf", "Range", "bytes=700000-").statusCode()).isEqualTo(416);
	}

	@RestController
	record Files(StagedStore store) {

		@GetMapping("/file")
		StoredFile file(String path) {
			return this.store.find(path).orElseThrow();
		}

		@GetMapping("/entity")
		ResponseEntity<Resource> entity(String path) {
			return ResponseEntity.ok(file(path));
		}

		@GetMapping("/later")
		Mono<StoredFile> later(String path) {
			return Mono.fromCallable(() -> file(path)).subscribeOn(Schedulers.boundedElastic());
		}

		@GetMapping("/typed")
		ResponseEntity<StoredFile> typed(String path) {
			return ResponseEntity.ok().contentType(MediaType.IMAGE_PNG).body(file(path));
		}

		@GetMapping(path = "/declared", produces = "text/csv")
		StoredFile declared(String path) {
			return file(path);
		}

	}

}
