package dev.unitofwork.benchmarks;

import dev.unitofwork.testing.Apps;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.EnableTransactionManagement;

/**
 * Applications to measure: with the starter on its default settings, or without it.
 */
final class Contexts {

	private Contexts() {
	}

	static ConfigurableApplicationContext start(boolean starter, PlatformTransactionManager manager,
			Class<?>... beans) {
		return Apps.builder(beans)
			.sources(Transactions.class)
			.initializers((GenericApplicationContext context) -> context.registerBean(PlatformTransactionManager.class,
					() -> manager))
			.run("--logging.level.root=warn", "--unitofwork.enabled=" + starter);
	}

	@Configuration(proxyBeanMethods = false)
	@EnableTransactionManagement(proxyTargetClass = true)
	static class Transactions {

	}

}
