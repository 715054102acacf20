package dev.unitofwork.internal.servlet;

import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Http;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.io.FileSystemResource;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/**
 * What holds for a request's resource on every web stack.
 */
public abstract class DownloadContract {

	protected static ConfigurableApplicationContext context;

	protected static volatile Probe probe;

	protected final Http http = Http.of(context);

	@BeforeEach
	void newProbe() {
		probe = new Probe();
	}

	protected void assertReleased(boolean used) {
		probe.assertUsedAndReleasedOnce(context.getBean(Tracker.class), used);
		assertThat(probe.releasedOn).doesNotContain("reactor-http");
	}

	@ParameterizedTest
	@CsvSource({ "GET,Accept,*/*,200,0123456789", "GET,Range,bytes=2-4,206,234", "HEAD,Accept,*/*,200,''",
			"GET,If-None-Match,\"tag\",304,''" })
	void aFileOutlivesItsDownload(String method, String header, String value, int status, String body) {
		HttpResponse<String> response = this.http.start(method, "/file", header, value).join();
		assertThat(List.of(response.statusCode(), response.body())).containsExactly(status, body);
		assertReleased(false);
	}

	@Test
	void aResultThatTheClientCannotAcceptIsReleased() {
		assertThat(this.http.get("/json", "Accept", "image/png").statusCode()).isEqualTo(406);
		assertReleased(true);
	}

	@Test
	void aRequestIsNamedByItsRouteAndNotItsUrl() {
		assertThat(this.http.get("/named/secret?token=secret").body()).isEqualTo("request 'GET /named/{key}'");
		assertThatIllegalStateException().isThrownBy(context.getBean(Registries.class)::request)
			.withMessageContaining("no servlet request");
	}

	/** The handlers of these cases. */
	public abstract static class Downloads {

		@GetMapping("/file")
		ResponseEntity<FileSystemResource> file(DisposalRegistry registry) {
			return ResponseEntity.ok().eTag("\"tag\"").body(new FileSystemResource(probe.open(registry)));
		}

		@GetMapping("/json")
		Map<String, String> json(DisposalRegistry registry) {
			probe.open(registry);
			return Map.of("text", probe.use());
		}

		@GetMapping("/named/{key}")
		String named(DisposalRegistry registry) {
			return ((Registry) registry).describe();
		}

	}

}
