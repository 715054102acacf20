package dev.unitofwork.testing;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.aop.AopAutoConfiguration;
import org.springframework.boot.context.annotation.ImportCandidates;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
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

}
