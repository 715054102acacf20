package dev.unitofwork.internal.actuate;

import java.lang.management.ManagementFactory;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;

import javax.management.ObjectName;

import dev.unitofwork.Registries;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Http;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

import org.springframework.boot.actuate.autoconfigure.endpoint.EndpointAutoConfiguration;
import org.springframework.boot.actuate.autoconfigure.endpoint.jmx.JmxEndpointAutoConfiguration;
import org.springframework.boot.actuate.autoconfigure.endpoint.web.WebEndpointAutoConfiguration;
import org.springframework.boot.actuate.autoconfigure.web.server.ManagementContextAutoConfiguration;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.autoconfigure.jmx.JmxAutoConfiguration;
import org.springframework.boot.reactor.netty.autoconfigure.actuate.web.server.NettyReactiveManagementContextAutoConfiguration;
import org.springframework.boot.servlet.autoconfigure.actuate.web.ServletManagementContextAutoConfiguration;
import org.springframework.boot.tomcat.autoconfigure.actuate.web.server.TomcatServletManagementContextAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The endpoint over HTTP and JMX, on each web stack, and on a port of its own.
 */
@ParameterizedClass
@CsvSource({ "TOMCAT,false", "TOMCAT,true", "NETTY,false", "NETTY,true" })
class ExposureTests {

	private static final String NAME = "<b>\"quoted\"\n</b>";

	private static ConfigurableApplicationContext context;

	private static Http http;

	private static long id;

	private static final List<UnsettledCommit> unsettled = new CopyOnWriteArrayList<>();

	@Parameter(0)
	Apps.Server server;

	@Parameter(1)
	boolean ownPort;

	@BeforeParameterizedClassInvocation
	static void start(Apps.Server server, boolean ownPort) {
		context = Apps.web(server, Actuator.class, (server == Apps.Server.NETTY) ? OnNetty.class : OnTomcat.class)
			.initializers((GenericApplicationContext beans) -> beans.registerBean(UnsettledCommit.Source.class,
					() -> () -> unsettled))
			.properties("management.endpoints.web.exposure.include=handles",
					"management.endpoints.jmx.exposure.include=handles", "spring.jmx.enabled=true")
			.properties(ownPort ? Map.of("management.server.port", 0, "management.server.address", "127.0.0.1")
					: Map.<String, Object>of())
			.run();
		http = new Http(context.getEnvironment()
			.getRequiredProperty(ownPort ? "local.management.port" : "local.server.port", Integer.class));
		id = context.getBean(Registries.class).application().open(new Core().resource(NAME)).id();
	}

	@AfterParameterizedClassInvocation
	static void stop() {
		context.close();
	}

	@Test
	void answersJsonByDefaultAndTextOnRequest() {
		for (String accept : List.of("*/*", "application/json", "text/html,application/xml;q=0.9,*/*;q=0.8")) {
			JsonNode answer = JsonMapper.shared()
				.readTree(http.get("/actuator/handles?lifetime=application", "Accept", accept).body());
			assertThat(answer.propertyNames()).containsExactlyInAnyOrder("open", "truncated", "groups", "handles",
					"unsettled");
			assertThat(answer.at("/handles/0/name").asString()).isEqualTo(NAME);
		}
		HttpResponse<String> text = http.get("/actuator/handles", "Accept", "text/plain");
		assertThat(text.headers().firstValue("Content-Type").orElseThrow()).startsWith("text/plain");
		assertThat(text.body()).startsWith("1 open\napplication 'application'\n`- #" + id);
		assertThat(JsonMapper.shared().readTree(http.get("/actuator/handles/" + id).body()).get("threadStack"))
			.isNotEmpty();
		assertThat(Http.of(context).get("/actuator/handles").statusCode()).isEqualTo(this.ownPort ? 404 : 200);
	}

	@Test
	void listsAndCountsAnUnsettledCommit() {
		unsettled.add(new UnsettledCommit("process-1_1", "/files", "no database"));
		try {
			assertThat(JsonMapper.shared().readTree(http.get("/actuator/handles").body()).at("/unsettled/0").toString())
				.contains("process-1_1", "/files", "no database");
			MeterRegistry meters = new SimpleMeterRegistry();
			context.getBean(HandleMetrics.class).bindTo(meters);
			assertThat(meters.get("unitofwork.commits.unsettled").gauge().value()).isEqualTo(1);
		}
		finally {
			unsettled.clear();
		}
	}

	@ParameterizedTest
	@CsvSource({ "GET,?limit=10001,400", "GET,?limit=-1,400", "GET,?limit=x,400", "GET,?minAge=soon,400",
			"GET,?lifetime=forever,400", "GET,/x,400", "GET,/0,404", "GET,/987654,404", "POST,'',405",
			"DELETE,/1,405" })
	void refusesWhatItCannotAnswer(String method, String suffix, int status) {
		assertThat(http.start(method, "/actuator/handles" + suffix).join().statusCode()).isEqualTo(status);
	}

	@Test
	void answersOverJmx() throws Exception {
		ObjectName name = new ObjectName("org.springframework.boot:type=Endpoint,name=Handles");
		Object all = ManagementFactory.getPlatformMBeanServer().invoke(name, "handles", new Object[5], null);
		Object one = ManagementFactory.getPlatformMBeanServer()
			.invoke(name, "handle", new Object[] { String.valueOf(id) }, null);
		assertThat(((Map<?, ?>) all).get("open")).hasToString("1");
		assertThat(((Map<?, ?>) one).get("name")).isEqualTo(NAME);
	}

	@ImportAutoConfiguration({ EndpointAutoConfiguration.class, WebEndpointAutoConfiguration.class,
			JmxAutoConfiguration.class, JmxEndpointAutoConfiguration.class, ManagementContextAutoConfiguration.class })
	static class Actuator {

	}

	@ImportAutoConfiguration({ ServletManagementContextAutoConfiguration.class,
			TomcatServletManagementContextAutoConfiguration.class })
	static class OnTomcat {

	}

	@ImportAutoConfiguration(NettyReactiveManagementContextAutoConfiguration.class)
	static class OnNetty {

	}

}
