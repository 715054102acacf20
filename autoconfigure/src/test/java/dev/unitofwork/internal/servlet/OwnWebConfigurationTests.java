package dev.unitofwork.internal.servlet;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualUnit;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.test.StandaloneUnits;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Http;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.MethodParameter;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.bind.support.WebDataBinderFactory;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.reactive.config.WebFluxConfigurationSupport;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurationSupport;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The handler parameter where the application configures the web framework itself.
 */
class OwnWebConfigurationTests {

	@ParameterizedTest
	@CsvSource({ "TOMCAT,Mvc", "NETTY,Flux" })
	void itWorksUnderASubclassOfTheConfigurationSupport(Apps.Server server, String configuration) throws Exception {
		try (ConfigurableApplicationContext context = Apps
			.web(server, Class.forName(getClass().getName() + "$" + configuration), Pages.class)
			.run()) {
			assertThat(Http.of(context).get("/pages/1").body()).contains("GET /pages/{id}");
			assertThat(Http.of(context).get("/failing").body()).contains("GET /failing");
		}
	}

	@Test
	void springdocDoesNotListIt() {
		try (ConfigurableApplicationContext context = Apps.web(Apps.Server.TOMCAT, Documented.class, Pages.class)
			.run()) {
			assertThat(Http.of(context).get("/v3/api-docs").body()).contains("/pages/{id}")
				.doesNotContain("DisposalRegistry");
		}
	}

	@Test
	void aStandaloneMockMvcIsGivenARegistry() throws Exception {
		try (ManualUnit request = StandaloneUnits.create().begin()) {
			MockMvc mvc = MockMvcBuilders.standaloneSetup(new Pages())
				.setCustomArgumentResolvers(new Given(request))
				.build();
			assertThat(mvc.perform(MockMvcRequestBuilders.get("/pages/1")).andReturn().getResponse().getStatus())
				.isEqualTo(200);
		}
	}

	record Given(DisposalRegistry registry) implements HandlerMethodArgumentResolver {

		@Override
		public boolean supportsParameter(MethodParameter parameter) {
			return parameter.getParameterType() == DisposalRegistry.class;
		}

		@Override
		public Object resolveArgument(MethodParameter parameter, ModelAndViewContainer container,
				NativeWebRequest request, WebDataBinderFactory binders) {
			return this.registry;
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class Mvc extends WebMvcConfigurationSupport {

	}

	@Configuration(proxyBeanMethods = false)
	static class Flux extends WebFluxConfigurationSupport {

	}

	@ImportAutoConfiguration({ org.springdoc.core.configuration.SpringDocConfiguration.class,
			org.springdoc.core.properties.SpringDocConfigProperties.class,
			org.springdoc.webmvc.core.configuration.SpringDocWebMvcConfiguration.class })
	static class Documented {

	}

	@RestController
	static class Pages {

		@GetMapping("/pages/{id}")
		String page(DisposalRegistry request) {
			return (request instanceof Registry own) ? own.name() : "";
		}

		@GetMapping("/failing")
		String failing() {
			throw new IllegalStateException();
		}

		@ExceptionHandler(IllegalStateException.class)
		String failure(DisposalRegistry request) {
			return page(request);
		}

	}

}
