package dev.unitofwork.internal.actuate;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.durable.GiveUpException;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Http;
import dev.unitofwork.testing.Threads;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.mockito.Mockito;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.util.backoff.FixedBackOff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * The endpoint {@code actions} over HTTP, and the meters.
 */
class ActionsEndpointTests {

	private static final String NAME = "<b>\"mail\"</b>";

	private static SpringApplicationBuilder application(Apps.Server server, Class<?>... beans) {
		return Apps.web(server, ExposureTests.Actuator.class, Database.class)
			.sources(beans)
			.properties("management.endpoints.web.exposure.include=actions",
					"spring.datasource.url=" + Db.Kind.H2.newDatabase());
	}

	private static JsonNode get(Http http, String query) {
		HttpResponse<String> response = http.get("/actuator/actions" + query);
		assertThat(response.body()).doesNotContain("secret");
		return JsonMapper.shared().readTree(response.body());
	}

	private static int status(Http http, String method, String path) {
		return http.start(method, "/actuator/actions" + path).join().statusCode();
	}

	/** Leaves two actions parked and one failing. */
	private static void fail(ApplicationContext context, AtomicBoolean down) {
		DurableActions actions = context.getBean(DurableActions.class);
		DurableAction<String> mail = actions.define(NAME, String.class, new FixedBackOff(3_600_000, 5), (payload) -> {
			if (down.get()) {
				throw payload.endsWith("!") ? new GiveUpException("no such address") : new IOException("down");
			}
		});
		context.getBean(Units.class).run((unit) -> List.of("secret", "secret!", "secret!").forEach(mail::afterCommit));
		await().until(() -> context.getBean(ActionRuntime.class).inventory().count(),
				(counts) -> counts.parked() == 2 && counts.failing() == 1);
	}

	@ParameterizedTest
	@EnumSource(names = { "TOMCAT", "NETTY" })
	void itListsWithoutPayloadsAndIsReadOnly(Apps.Server server) {
		try (ConfigurableApplicationContext context = application(server).run()) {
			Http http = Http.of(context);
			assertThat(get(http, "").get("actions")).isEmpty();
			fail(context, new AtomicBoolean(true));
			JsonNode all = get(http, "");
			assertThat(Stream.of("pending", "failing", "parked", "truncated").map((name) -> all.get(name).asString()))
				.containsExactly("0", "1", "2", "false");
			JsonNode failing = all.at("/actions/0");
			assertThat(Stream.of("name", "state", "kind", "attempts", "lastError", "defined")
				.map((name) -> failing.get(name).asString()))
				.containsExactly(NAME, "failing", "commit", "1", "java.io.IOException: down", "true");
			JsonNode some = get(http, "?state=parked&limit=1");
			assertThat(some.get("actions")).singleElement().asString().contains("no such address");
			assertThat(some.get("truncated").asBoolean()).isTrue();
			assertThat(Stream.of("?limit=10001", "?limit=x", "?state=gone").map((query) -> status(http, "GET", query)))
				.containsOnly(400);
			assertThat(Stream.of("POST", "DELETE")
				.map((method) -> status(http, method, "/" + failing.get("id").asString()))).isSubsetOf(404, 405);
			assertThat(get(http, "").get("actions")).hasSize(3);
		}
	}

	@Test
	void withWriteAccessItRetriesAndDiscards() {
		try (ConfigurableApplicationContext context = application(Apps.Server.TOMCAT)
			.run("--management.endpoint.actions.access=unrestricted")) {
			Http http = Http.of(context);
			AtomicBoolean down = new AtomicBoolean(true);
			fail(context, down);
			down.set(false);
			List<String> parked = get(http, "?state=parked").findValuesAsString("id");
			assertThat(status(http, "POST", "/" + parked.get(0))).isEqualTo(204);
			assertThat(status(http, "DELETE", "/" + parked.get(1))).isEqualTo(204);
			await().untilAsserted(() -> assertThat(get(http, "").get("actions")).hasSize(1));
			assertThat(status(http, "POST", "/" + parked.get(1))).isEqualTo(404);
			assertThat(status(http, "DELETE", "/x'%20OR%201=1")).isEqualTo(404);
			DurableAction<String> undo = context.getBean(DurableActions.class)
				.define("undo", String.class, parked::add);
			context.getBean(Units.class).run((unit) -> {
				undo.onRollback("secret");
				assertThat(status(http, "DELETE", "/" + get(http, "?state=pending").at("/actions/0/id").asString()))
					.isEqualTo(409);
			});
		}
	}

	@Test
	void theMetersGiveTheCountsAndTheOldestThatIsDue() {
		try (ConfigurableApplicationContext context = application(Apps.Server.TOMCAT).run()) {
			MeterRegistry meters = new SimpleMeterRegistry();
			context.getBean(ActionMetrics.class).bindTo(meters);
			fail(context, new AtomicBoolean(true));
			assertThat(meters.get("unitofwork.actions.oldest.due").timeGauge().value()).isZero();
			context.stop();
			DurableAction<String> waiting = context.getBean(DurableActions.class)
				.define("b", String.class, String::strip);
			context.getBean(Units.class).run((unit) -> waiting.afterCommit(""));
			await().until(
					() -> meters.get("unitofwork.actions.oldest.due").timeGauge().value(TimeUnit.MILLISECONDS) > 100);
			assertThat(Stream.of("pending", "failing", "parked")
				.map((state) -> meters.get("unitofwork.actions").tag("state", state).gauge().value()))
				.containsExactly(1.0, 1.0, 2.0);
		}
	}

	@Test
	void aDatabaseThatHangsDoesNotHoldUpTheMeters() throws SQLException {
		CountDownLatch release = new CountDownLatch(1);
		ActionInventory hanging = Mockito.mock();
		Mockito.when(hanging.count()).then((call) -> {
			Threads.waitFor(release);
			return new ActionInventory.Counts(1, 1, 1, 1);
		});
		MeterRegistry meters = new SimpleMeterRegistry();
		new ActionMetrics(hanging).bindTo(meters);
		assertThat(meters.get("unitofwork.actions").gauges()).hasSize(3)
			.allMatch((gauge) -> Double.isNaN(gauge.value()));
		Mockito.verify(hanging).count();
		release.countDown();
	}

	@Test
	void anApplicationsOwnEndpointKeepsTheId() {
		try (ConfigurableApplicationContext context = application(Apps.Server.TOMCAT, Own.class).run()) {
			assertThat(Http.of(context).get("/actuator/actions").body()).isEqualTo("own");
		}
	}

	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static class Database {

	}

	@Endpoint(id = "actions")
	public static class Own {

		@ReadOperation
		public String read() {
			return "own";
		}

	}

}
