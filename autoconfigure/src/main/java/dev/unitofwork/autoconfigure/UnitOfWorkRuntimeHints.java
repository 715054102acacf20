package dev.unitofwork.autoconfigure;

import java.sql.Connection;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

import dev.unitofwork.Isolation;
import dev.unitofwork.Propagation;
import dev.unitofwork.internal.actuate.BucketHealthFactory;
import dev.unitofwork.internal.beans.InjectionSite;
import org.jspecify.annotations.Nullable;

import org.springframework.aot.hint.ExecutableMode;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.aot.hint.TypeReference;
import org.springframework.util.ClassUtils;

/**
 * What a native image must know beyond the beans and the annotated methods.
 */
final class UnitOfWorkRuntimeHints implements RuntimeHintsRegistrar {

	/** The classes whose presence the adapters ask about by name. */
	private static final List<String> OPTIONAL = List.of("org.springframework.jdbc.datasource.ConnectionHolder",
			"org.springframework.orm.jpa.EntityManagerHolder", "jakarta.persistence.EntityManager",
			"org.hibernate.Session", "org.postgresql.core.BaseConnection",
			"org.springframework.r2dbc.connection.R2dbcTransactionManager", "com.zaxxer.hikari.HikariDataSource",
			"org.springframework.http.MediaTypeFactory", "tools.jackson.databind.ObjectMapper",
			"com.fasterxml.jackson.databind.ObjectMapper", "org.eclipse.jetty.ee10.servlet.ServletContextRequest",
			"org.eclipse.jetty.ee11.servlet.ServletContextRequest",
			"org.apache.commons.compress.compressors.deflate64.Deflate64CompressorInputStream", "org.tukaani.xz.XZ",
			"com.github.luben.zstd.ZstdInputStream");

	private static final String JDBC = "org.springframework.jdbc.datasource.";

	private static final Map<String, String> HIBERNATE_FIELDS = Map.of(
			"org.hibernate.resource.jdbc.internal.LogicalConnectionManagedImpl", "physicalConnection",
			"org.hibernate.internal.AbstractSharedSessionContract", "jdbcConnectionAccess");

	@Override
	public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		hints.reflection().registerType(Propagation.class).registerType(Isolation.class);
		hints.reflection().registerType(InjectionSite.class, MemberCategory.INVOKE_PUBLIC_CONSTRUCTORS);
		OPTIONAL.forEach((name) -> hints.reflection().registerTypeIfPresent(classLoader, name));
		for (String prefix : BucketHealthFactory.PACKAGES) {
			if (ClassUtils.isPresent(prefix + "HealthIndicator", classLoader)) {
				hints.proxies().registerJdkProxy(TypeReference.of(prefix + "HealthIndicator"));
				Stream.of("HealthIndicator", "Health", "Health$Builder")
					.forEach((name) -> hints.reflection()
						.registerType(TypeReference.of(prefix + name), MemberCategory.INVOKE_PUBLIC_METHODS));
			}
		}
		hints.resources().registerPattern("dev/unitofwork/schema-*.sql");
		if (ClassUtils.isPresent(JDBC + "ConnectionProxy", classLoader)) {
			// For watching a transaction's connection.
			Stream
				.of(JDBC + "ConnectionProxy", "java.sql.Statement", "java.sql.PreparedStatement",
						"java.sql.CallableStatement", "java.sql.ResultSet", "java.sql.DatabaseMetaData")
				.forEach((name) -> hints.proxies().registerJdkProxy(TypeReference.of(name)));
			hints.reflection()
				.registerType(TypeReference.of(JDBC + "ConnectionHolder"), (type) -> type.withMethod("setConnection",
						TypeReference.listOf(Connection.class), ExecutableMode.INVOKE));
			// For copying a pool's settings.
			hints.reflection()
				.registerTypeIfPresent(classLoader, "com.zaxxer.hikari.HikariConfig",
						MemberCategory.ACCESS_DECLARED_FIELDS);
			HIBERNATE_FIELDS.forEach((name, field) -> hints.reflection()
				.registerTypeIfPresent(classLoader, name, (type) -> type.withField(field)));
		}
	}

}
