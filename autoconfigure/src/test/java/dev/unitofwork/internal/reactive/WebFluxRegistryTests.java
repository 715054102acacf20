package dev.unitofwork.internal.reactive;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.servlet.Probe;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Http;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.annotation.Order;
import org.springframework.core.io.FileSystemResource;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebExceptionHandler;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * On Reactor Netty, a request's resource is open while it is in use, and is closed once.
 */
class WebFluxRegistryTests {

	private static ConfigurableApplicationContext context;

	private static volatile Probe probe;

	private final Http http = Http.of(context);

	@BeforeAll
	static void start() {
		context = Apps.web(Apps.Server.NETTY, Handlers.class).run();
	}

	@AfterAll
	static void stop() {
		context.close();
	}

	@BeforeEach
	void newProbe() {
		probe = new Probe();
		probe.proceed.countDown();
	}

	private void assertReleased(boolean used) {
		probe.assertUsedAndReleasedOnce(context.getBean(Tracker.class), used);
		assertThat(probe.releasedOn).doesNotContain("reactor-http");
	}

	@ParameterizedTest
	@ValueSource(strings = { "/plain", "/mono", "/future", "/flux", "/sse", "/from-context", "/timeout", "/throws" })
	void aResultIsProducedWhileTheResourceIsOpen(String path) {
		assertThat(this.http.get(path).body()).contains(Probe.TEXT);
		assertReleased(true);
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
	void aClientThatHangsUpEndsTheRequest() throws IOException {
		this.http.hangUp("/endless");
		assertReleased(true);
	}

	@Test
	void aRequestIsNamedByItsRouteAndNotItsUrl() {
		assertThat(this.http.get("/named/secret?token=secret").body()).isEqualTo("request 'GET /named/{key}'");
	}

	@RestController
	@Order(-2)
	static class Handlers implements WebExceptionHandler {

		@GetMapping("/plain")
		String plain(DisposalRegistry registry) {
			probe.open(registry);
			return probe.use();
		}

		@GetMapping("/json")
		Map<String, String> json(DisposalRegistry registry) {
			return Map.of("text", plain(registry));
		}

		@GetMapping("/mono")
		Mono<String> mono(DisposalRegistry registry) {
			probe.open(registry);
			return Mono.fromSupplier(probe::use).subscribeOn(Schedulers.parallel());
		}

		@GetMapping("/future")
		CompletableFuture<String> future(DisposalRegistry registry) {
			return mono(registry).toFuture();
		}

		@GetMapping("/flux")
		Flux<String> flux(DisposalRegistry registry) {
			return mono(registry).repeat(20);
		}

		@GetMapping(path = "/sse", produces = "text/event-stream")
		Flux<String> sse(DisposalRegistry registry) {
			return flux(registry);
		}

		@GetMapping("/from-context")
		Mono<String> fromContext() {
			return Mono.deferContextual((context) -> mono(context.get(DisposalRegistry.class)));
		}

		@GetMapping("/file")
		ResponseEntity<FileSystemResource> file(DisposalRegistry registry) {
			return ResponseEntity.ok().eTag("\"tag\"").body(new FileSystemResource(probe.open(registry)));
		}

		@GetMapping("/timeout")
		Mono<String> timeout(DisposalRegistry registry) {
			probe.open(registry);
			return Mono.<String>never().timeout(Duration.ofMillis(1));
		}

		@GetMapping("/throws")
		String fails(DisposalRegistry registry) {
			probe.open(registry);
			throw new IllegalStateException("expected");
		}

		@GetMapping(path = "/endless", produces = "text/event-stream")
		Flux<String> endless(DisposalRegistry registry) {
			return Flux.just(plain(registry)).concatWith(Flux.never());
		}

		@GetMapping("/named/{key}")
		String named(DisposalRegistry registry) {
			return ((Registry) registry).describe();
		}

		@Override
		public Mono<Void> handle(ServerWebExchange exchange, Throwable failure) {
			return (failure instanceof ResponseStatusException) ? Mono.error(failure) : exchange.getResponse()
				.writeWith(Mono.fromSupplier(
						() -> exchange.getResponse().bufferFactory().wrap(probe.use().getBytes(StandardCharsets.UTF_8)))
					.subscribeOn(Schedulers.parallel()));
		}

	}

}
