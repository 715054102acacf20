package dev.unitofwork.internal.reactive;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.internal.servlet.DownloadContract;
import dev.unitofwork.internal.servlet.Probe;
import dev.unitofwork.testing.Apps;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

import org.springframework.core.annotation.Order;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebExceptionHandler;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * On Reactor Netty, a request's resource is open while it is in use, and is closed once.
 */
class WebFluxRegistryTests extends DownloadContract {

	@BeforeAll
	static void start() {
		context = Apps.web(Apps.Server.NETTY, Handlers.class).run();
	}

	@AfterAll
	static void stop() {
		context.close();
	}

	@ParameterizedTest
	@ValueSource(strings = { "/plain", "/mono", "/future", "/flux", "/sse", "/from-context", "/timeout", "/throws" })
	void aResultIsProducedWhileTheResourceIsOpen(String path) {
		assertThat(this.http.get(path).body()).contains(Probe.TEXT);
		assertReleased(true);
	}

	@Test
	void aClientThatHangsUpEndsTheRequest() throws IOException {
		this.http.hangUp("/endless");
		assertReleased(true);
	}

	@RestController
	@Order(-2)
	static class Handlers extends Downloads implements WebExceptionHandler {

		@GetMapping("/plain")
		String plain(DisposalRegistry registry) {
			probe.open(registry);
			return probe.use();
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

		@Override
		public Mono<Void> handle(ServerWebExchange exchange, Throwable failure) {
			return (failure instanceof ResponseStatusException) ? Mono.error(failure) : exchange.getResponse()
				.writeWith(Mono.fromSupplier(
						() -> exchange.getResponse().bufferFactory().wrap(probe.use().getBytes(StandardCharsets.UTF_8)))
					.subscribeOn(Schedulers.parallel()));
		}

	}

}
