package dev.unitofwork.testing;

import java.util.Arrays;

import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.aop.AopAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.annotation.Configurations;
import org.springframework.boot.context.annotation.ImportCandidates;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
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
		return AutoConfigurations.of(ImportCandidates.load(AutoConfiguration.class, null)
			.getCandidates()
			.stream()
			.filter((name) -> name.startsWith("dev.unitofwork."))
			.map((name) -> ClassUtils.resolveClassName(name, null))
			.toArray(Class<?>[]::new));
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

	/** Imports the starter, after the test's own classes. */
	public static final class Starter implements DeferredImportSelector {

		@Override
		public String[] selectImports(AnnotationMetadata metadata) {
			return Arrays.stream(Configurations.getClasses(starter())).map(Class::getName).toArray(String[]::new);
		}

	}

	@Import(Starter.class)
	static final class WithStarter {

	}

}
