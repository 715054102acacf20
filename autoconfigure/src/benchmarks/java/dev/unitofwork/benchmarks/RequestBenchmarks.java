package dev.unitofwork.benchmarks;

import dev.unitofwork.testing.Apps;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

import org.springframework.boot.web.servlet.AbstractFilterRegistrationBean;
import org.springframework.boot.web.servlet.ServletContextInitializer;
import org.springframework.boot.web.servlet.ServletContextInitializerBeans;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.DefaultMockMvcBuilder;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.util.Assert;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.WebApplicationContext;

/**
 * A MockMvc request that opens nothing, through the application's filters.
 */
@State(Scope.Benchmark)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class RequestBenchmarks {

	@Param({ "true", "false" })
	public boolean starter;

	private ConfigurableApplicationContext context;

	private MockMvc mvc;

	@Setup
	public void start() {
		this.context = Apps.web(Apps.Server.TOMCAT, Handler.class)
			.run("--logging.level.root=warn", "--unitofwork.enabled=" + this.starter);
		DefaultMockMvcBuilder builder = MockMvcBuilders.webAppContextSetup((WebApplicationContext) this.context);
		for (ServletContextInitializer initializer : new ServletContextInitializerBeans(this.context)) {
			if (initializer instanceof AbstractFilterRegistrationBean<?> registration) {
				builder.addFilter(registration.getFilter());
			}
		}
		this.mvc = builder.build();
	}

	@TearDown
	public void stop() {
		this.context.close();
	}

	@Benchmark
	@Warmup(iterations = 20, time = 1)
	public int request() throws Exception {
		int status = this.mvc.perform(MockMvcRequestBuilders.get("/hello")).andReturn().getResponse().getStatus();
		Assert.state(status == 200, "The request failed");
		return status;
	}

	@RestController
	static class Handler {

		@GetMapping("/hello")
		String hello() {
			return "hello";
		}

	}

}
