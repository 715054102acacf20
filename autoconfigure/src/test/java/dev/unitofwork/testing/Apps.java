package dev.unitofwork.testing;

import java.util.stream.Stream;

import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.autoconfigure.aop.AopAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.annotation.ImportCandidates;
import org.springframework.boot.http.converter.autoconfigure.HttpMessageConvertersAutoConfiguration;
import org.springframework.boot.jackson.autoconfigure.JacksonAutoConfiguration;
import org.springframework.boot.jetty.autoconfigure.servlet.JettyServletWebServerAutoConfiguration;
import org.springframework.boot.reactor.netty.autoconfigure.NettyReactiveWebServerAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.tomcat.autoconfigure.servlet.TomcatServletWebServerAutoConfiguration;
import org.springframework.boot.webflux.autoconfigure.HttpHandlerAutoConfiguration;
import org.springframework.boot.webflux.autoconfigure.WebFluxAutoConfiguration;
import org.springframework.boot.webflux.autoconfigure.error.ErrorWebFluxAutoConfiguration;
import org.springframework.boot.webmvc.autoconfigure.DispatcherServletAutoConfiguration;
import org.springframework.boot.webmvc.autoconfigure.WebMvcAutoConfiguration;
import org.springframework.boot.webmvc.autoconfigure.error.ErrorMvcAutoConfiguration;
import org.springframework.context.annotation.DeferredImportSelector;
import org.springframework.context.annotation.Import;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;

/**
 * Applications with the starter's real auto-configuration.
 */
public final class Apps {

	private Apps() {
	}

	/** Returns what the starter's imports file lists. */
	public static AutoConfigurations starter() {
		return AutoConfigurations
			.of(names().map((name) -> ClassUtils.resolveClassName(name, null)).toArray(Class<?>[]::new));
	}

	private static Stream<String> names() {
		return ImportCandidates.load(AutoConfiguration.class, null)
			.getCandidates()
			.stream()
			.filter((name) -> name.startsWith("dev.unitofwork."));
	}

	public static ApplicationContextRunner runner() {
		return new ApplicationContextRunner().withConfiguration(starter())
			.withConfiguration(AutoConfigurations.of(AopAutoConfiguration.class));
	}

	/**
	 * Returns an application without a web server, of the starter and the given classes.
	 */
	public static SpringApplicationBuilder builder(Class<?>... sources) {
		return new SpringApplicationBuilder(sources).sources(WithStarter.class)
			.web(WebApplicationType.NONE)
			.bannerMode(Banner.Mode.OFF)
			.registerShutdownHook(false);
	}

	/** Returns an application on a real server, on a free loopback port. */
	public static SpringApplicationBuilder web(Server server, Class<?>... sources) {
		return builder(sources).sources(server.configuration)
			.web((server == Server.NETTY) ? WebApplicationType.REACTIVE : WebApplicationType.SERVLET)
			.properties("server.address=127.0.0.1", "server.port=0");
	}

	/** The servers that the tests run on. */
	public enum Server {

		TOMCAT(Tomcat.class), JETTY(Jetty.class), NETTY(Netty.class);

		private final Class<?> configuration;

		Server(Class<?> configuration) {
			this.configuration = configuration;
		}

	}

	@ImportAutoConfiguration({ DispatcherServletAutoConfiguration.class, WebMvcAutoConfiguration.class,
			ErrorMvcAutoConfiguration.class, HttpMessageConvertersAutoConfiguration.class,
			JacksonAutoConfiguration.class, AopAutoConfiguration.class })
	static final class Mvc {

	}

	@Import(Mvc.class)
	@ImportAutoConfiguration(TomcatServletWebServerAutoConfiguration.class)
	static final class Tomcat {

	}

	@Import(Mvc.class)
	@ImportAutoConfiguration(JettyServletWebServerAutoConfiguration.class)
	static final class Jetty {

	}

	@ImportAutoConfiguration({ NettyReactiveWebServerAutoConfiguration.class, HttpHandlerAutoConfiguration.class,
			WebFluxAutoConfiguration.class, ErrorWebFluxAutoConfiguration.class, JacksonAutoConfiguration.class })
	static final class Netty {

	}

	/** Imports the starter, after the test's own classes. */
	public static final class Starter implements DeferredImportSelector {

		@Override
		public String[] selectImports(AnnotationMetadata metadata) {
			return names().toArray(String[]::new);
		}

	}

	/** Imports the starter by name, as Boot does. */
	@Import(Starter.class)
	public static final class WithStarter {

	}

}
