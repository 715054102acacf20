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
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.MethodParameter;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.InitBinder;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.bind.support.WebDataBinderFactory;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.support.AnnotationConfigWebApplicationContext;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.reactive.config.WebFluxConfigurationSupport;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.config.annotation.DelegatingWebMvcConfiguration;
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
	void itWorksInASecondServletWithAContextOfItsOwn() {
		try (ConfigurableApplicationContext context = Apps.web(Apps.Server.TOMCAT, SecondServlet.class).run()) {
			assertThat(Http.of(context).get("/second/pages/1").statusCode()).isEqualTo(200);
		}
	}

	@Test
	void aBinderMethodGetsItToo() {
		try (ConfigurableApplicationContext context = Apps.web(Apps.Server.TOMCAT, Pages.class).run()) {
			assertThat(Http.of(context).get("/bound?n=1").body()).isEqualTo("bound 1");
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

	static class SecondServlet {

		@Bean
		ServletRegistrationBean<DispatcherServlet> second() {
			AnnotationConfigWebApplicationContext own = new AnnotationConfigWebApplicationContext();
			own.register(DelegatingWebMvcConfiguration.class, Pages.class);
			return new ServletRegistrationBean<>(new DispatcherServlet(own), "/second/*");
		}

	}

	@RestController
	static class Pages {

		@InitBinder
		void binder(DisposalRegistry request) {
			assertThat(page(request)).startsWith("GET");
		}

		@GetMapping("/bound")
		String bound(@RequestParam int n) {
			return "bound " + n;
		}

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
