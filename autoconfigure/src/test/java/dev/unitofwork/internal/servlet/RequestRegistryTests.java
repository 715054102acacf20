package dev.unitofwork.internal.servlet;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Apps.Server;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Threads;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.boot.webmvc.error.ErrorController;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.MvcResult;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.WebApplicationContext;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.context.request.async.DeferredResultProcessingInterceptor;
import org.springframework.web.context.request.async.WebAsyncTask;
import org.springframework.web.context.request.async.WebAsyncUtils;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

/**
 * On each server, a request's resource is open while it is in use, and is closed once.
 */
@ParameterizedClass
@EnumSource(names = { "TOMCAT", "JETTY" })
class RequestRegistryTests extends DownloadContract {

	@Parameter
	Server server;

	@BeforeParameterizedClassInvocation
	static void start(Server server) {
		context = Apps.web(server, Handlers.class).run();
		assertThat(((WebServerApplicationContext) context).getWebServer().getClass().getSimpleName())
			.startsWithIgnoringCase(server.name());
	}

	@AfterParameterizedClassInvocation
	static void stop() {
		context.close();
	}

	@ParameterizedTest
	@ValueSource(strings = { "/plain", "/callable", "/callable-twice", "/opened-on-worker", "/deferred", "/future",
			"/stream", "/sse", "/forward" })
	void aResultIsProducedWhileTheResourceIsOpen(String path) {
		CompletableFuture<HttpResponse<String>> response = this.http.start("GET", path);
		await().pollDelay(Duration.ZERO).until(() -> probe.handle != null);
		probe.proceed.countDown();
		assertThat(response.join().body()).contains(Probe.TEXT);
		assertReleased(true);
	}

	@ParameterizedTest
	@ValueSource(strings = { "/throws", "/sends-error", "/throws-later" })
	void anErrorPageStillFindsTheResource(String path) {
		assertThat(this.http.get(path).body()).isEqualTo("error page " + Probe.TEXT);
		assertReleased(true);
	}

	@Test
	void afterATimeoutTheWorkerKeepsTheResource() {
		assertThat(this.http.get("/timeout").statusCode()).isEqualTo(503);
		assertThat(probe.releases).hasValue(0);
		probe.proceed.countDown();
		assertReleased(true);
	}

	@ParameterizedTest
	@ValueSource(strings = { "/endless-stream", "/endless-sse", "/reset-early" })
	void aClientThatHangsUpEndsTheRequest(String path) throws IOException {
		this.http.hangUp(path);
		assertReleased(true);
	}

	@Test
	void aHandleThatIsMovedOutlivesItsRequest() {
		assertThat(this.http.get("/background").statusCode()).isEqualTo(200);
		await().untilAsserted(() -> assertThat(Core.openIn(context.getBean(Tracker.class))).containsExactly("probe"));
		probe.proceed.countDown();
		assertReleased(true);
	}

	@Test
	void mockMvcClosesItEvenWithoutFilters() throws Exception {
		probe.proceed.countDown();
		MockMvc mvc = MockMvcBuilders.webAppContextSetup((WebApplicationContext) context).build();
		MvcResult started = mvc.perform(MockMvcRequestBuilders.get("/callable")).andReturn();
		assertThat(started.getAsyncResult()).isEqualTo(Probe.TEXT);
		assertThat(probe.releases).hasValue(0);
		mvc.perform(MockMvcRequestBuilders.asyncDispatch(started));
		assertReleased(true);
	}

	@RestController
	static class Handlers extends Downloads implements ErrorController {

		@Autowired
		Registries registries;

		@GetMapping("/plain")
		String plain(DisposalRegistry registry) {
			assertThat(this.registries.request()).isSameAs(registry);
			probe.open(registry);
			return probe.use();
		}

		@GetMapping("/callable")
		Callable<String> callable(DisposalRegistry registry) {
			probe.open(registry);
			return probe::useLater;
		}

		@GetMapping("/callable-twice")
		Callable<Callable<String>> callableTwice(DisposalRegistry registry) {
			Callable<String> second = callable(registry);
			return () -> second;
		}

		@GetMapping("/opened-on-worker")
		Callable<String> openedOnWorker() {
			return () -> plain(this.registries.request());
		}

		@GetMapping("/deferred")
		DeferredResult<String> deferred(DisposalRegistry registry) {
			DeferredResult<String> result = new DeferredResult<>();
			future(registry).thenAccept(result::setResult);
			return result;
		}

		@GetMapping("/future")
		CompletableFuture<String> future(DisposalRegistry registry) {
			probe.open(registry);
			return CompletableFuture.supplyAsync(probe::useLater);
		}

		@GetMapping("/stream")
		StreamingResponseBody stream(DisposalRegistry registry) {
			Path file = probe.open(registry);
			return (out) -> {
				probe.useLater();
				Files.copy(file, out);
			};
		}

		@GetMapping("/sse")
		SseEmitter sse(DisposalRegistry registry) {
			SseEmitter emitter = new SseEmitter();
			CompletableFuture<String> text = future(registry);
			Threads.start(() -> {
				emitter.send(text.join());
				emitter.complete();
			});
			return emitter;
		}

		@GetMapping("/forward")
		ModelAndView forward(DisposalRegistry registry) {
			probe.open(registry);
			return new ModelAndView("forward:/forwarded");
		}

		@GetMapping("/forwarded")
		String forwarded() {
			return probe.use();
		}

		@GetMapping("/throws")
		String fails(DisposalRegistry registry) {
			probe.open(registry);
			throw new IllegalStateException("expected");
		}

		@GetMapping("/throws-later")
		Callable<String> failsLater(DisposalRegistry registry) {
			return () -> fails(registry);
		}

		@GetMapping("/sends-error")
		void sendsError(DisposalRegistry registry, HttpServletResponse response) throws IOException {
			probe.open(registry);
			response.sendError(418);
		}

		@RequestMapping("/error")
		void error(DisposalRegistry registry, HttpServletResponse response) throws IOException {
			registry.defer("the error page's own", () -> {
			});
			if (response.getStatus() != 503 && !response.isCommitted()) {
				response.getWriter().print("error page " + probe.use());
			}
		}

		@GetMapping("/timeout")
		WebAsyncTask<String> timeout(DisposalRegistry registry) {
			return new WebAsyncTask<>(300L, callable(registry));
		}

		@GetMapping("/endless-stream")
		StreamingResponseBody endlessStream(DisposalRegistry registry) {
			probe.open(registry);
			Probe own = probe;
			return (out) -> {
				try {
					for (int i = 0; i < 100_000; i++) {
						out.write(new byte[8192]);
					}
				}
				finally {
					own.use();
				}
			};
		}

		@GetMapping("/reset-early")
		SseEmitter resetEarly(DisposalRegistry registry, HttpServletRequest request, HttpServletResponse response) {
			plain(registry);
			SseEmitter emitter = new SseEmitter(500L);
			WebAsyncUtils.getAsyncManager(request)
				.registerDeferredResultInterceptor("writes", new DeferredResultProcessingInterceptor() {
					@Override
					public <T> void preProcess(NativeWebRequest ignored, DeferredResult<T> result) {
						// Asynchronous by now, and still in the first dispatch.
						await().pollInSameThread()
							.pollInterval(Duration.ofMillis(10))
							.until(() -> catchThrowable(() -> {
								response.getOutputStream().write(0);
								response.flushBuffer();
							}) != null);
					}
				});
			return emitter;
		}

		@GetMapping("/endless-sse")
		SseEmitter endlessSse(DisposalRegistry registry) {
			SseEmitter emitter = new SseEmitter();
			plain(registry);
			// Jetty tells of a lost client only through the failing send.
			Threads.start(() -> await().pollInterval(Duration.ofMillis(10)).until(() -> {
				emitter.send("tick");
				return false;
			})).exceptionally((failure) -> {
				emitter.complete();
				return null;
			});
			return emitter;
		}

		@GetMapping("/background")
		void background(DisposalRegistry registry) {
			probe.open(registry);
			registry.defer("stays with the request", () -> {
			});
			ManualRegistry task = this.registries.create("task");
			probe.handle.moveTo(task);
			CompletableFuture.runAsync(probe::useLater).thenRun(task::close);
		}

	}

}
