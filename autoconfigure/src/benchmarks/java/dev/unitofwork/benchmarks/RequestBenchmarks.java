package dev.unitofwork.benchmarks;

import dev.unitofwork.Action;
import dev.unitofwork.testing.Apps;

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
 * A MockMvc request that opens nothing, beside the same without the starter.
 */
final class RequestBenchmarks {

	private RequestBenchmarks() {
	}

	static void compare(String title) throws Exception {
		new Interleaved(30, 50).compare(title, start(true), start(false), start(false));
	}

	private static Action start(boolean starter) {
		ConfigurableApplicationContext context = Apps.web(Apps.Server.TOMCAT, Handler.class)
			.run("--logging.level.root=warn", "--unitofwork.enabled=" + starter);
		DefaultMockMvcBuilder builder = MockMvcBuilders.webAppContextSetup((WebApplicationContext) context);
		for (ServletContextInitializer initializer : new ServletContextInitializerBeans(context)) {
			if (initializer instanceof AbstractFilterRegistrationBean<?> registration) {
				builder.addFilter(registration.getFilter());
			}
		}
		MockMvc mvc = builder.build();
		return () -> Assert.state(
				mvc.perform(MockMvcRequestBuilders.get("/hello")).andReturn().getResponse().getStatus() == 200,
				"The request failed");
	}

	@RestController
	static class Handler {

		@GetMapping("/hello")
		String hello() {
			return "hello";
		}

	}

}
