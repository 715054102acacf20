package dev.unitofwork.autoconfigure;

import java.util.List;

import dev.unitofwork.Isolation;
import dev.unitofwork.Propagation;
import org.jspecify.annotations.Nullable;

import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;

/**
 * What a native image must know beyond the beans and the annotated methods.
 */
final class UnitOfWorkRuntimeHints implements RuntimeHintsRegistrar {

	/** The classes whose presence the adapters ask about by name. */
	private static final List<String> OPTIONAL = List.of("org.springframework.jdbc.datasource.ConnectionHolder",
			"org.springframework.orm.jpa.EntityManagerHolder", "jakarta.persistence.EntityManager",
			"org.hibernate.Session", "org.postgresql.core.BaseConnection",
			"org.eclipse.jetty.ee11.servlet.ServletContextRequest");

	@Override
	public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		hints.reflection().registerType(Propagation.class).registerType(Isolation.class);
		OPTIONAL.forEach((name) -> hints.reflection().registerTypeIfPresent(classLoader, name));
	}

}
