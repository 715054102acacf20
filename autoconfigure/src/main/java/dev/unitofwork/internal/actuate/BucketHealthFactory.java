package dev.unitofwork.internal.actuate;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.FactoryBean;
import org.springframework.util.ClassUtils;

/**
 * Makes the health indicator that reports {@link StoreConflict}s. Spring Boot 4 has moved
 * the health API, so the indicator is a proxy for whichever version is present.
 */
public final class BucketHealthFactory implements FactoryBean<Object> {

	/** The health API's package in Spring Boot 4, and in Spring Boot 3.5. */
	public static final List<String> PACKAGES = List.of("org.springframework.boot.health.contributor.",
			"org.springframework.boot.actuate.health.");

	private final StoreConflict.Source stores;

	public BucketHealthFactory(StoreConflict.Source stores) {
		this.stores = stores;
	}

	@Override
	public @Nullable Class<?> getObjectType() {
		return indicatorType(BucketHealthFactory.class.getClassLoader());
	}

	/** Returns the interface of health indicators, if either version is present. */
	public static @Nullable Class<?> indicatorType(@Nullable ClassLoader loader) {
		return PACKAGES.stream()
			.map((prefix) -> prefix + "HealthIndicator")
			.filter((name) -> ClassUtils.isPresent(name, loader))
			.findFirst()
			.map((name) -> ClassUtils.resolveClassName(name, loader))
			.orElse(null);
	}

	@Override
	public @Nullable Object getObject() {
		Class<?> indicator = getObjectType();
		if (indicator == null) {
			return null;
		}
		return Proxy.newProxyInstance(indicator.getClassLoader(), new Class<?>[] { indicator },
				(proxy, method, args) -> {
					if (method.isDefault()) {
						return InvocationHandler.invokeDefault(proxy, method, args);
					}
					return switch (method.getName()) {
						case "health" -> health(method.getReturnType());
						case "equals" -> proxy == args[0];
						default -> method.invoke(this, args);
					};
				});
	}

	private Object health(Class<?> type) throws ReflectiveOperationException {
		List<StoreConflict> conflicts = this.stores.conflicts();
		Object builder = type.getMethod("status", String.class).invoke(null, statusOf(conflicts));
		if (!conflicts.isEmpty()) {
			builder.getClass()
				.getMethod("withDetail", String.class, Object.class)
				.invoke(builder, "conflicts", conflicts.stream().map(StoreConflict::message).toList());
		}
		return builder.getClass().getMethod("build").invoke(builder);
	}

	/** Someone else's copy must not take the original out of a load balancer. */
	private static String statusOf(List<StoreConflict> conflicts) {
		if (conflicts.isEmpty()) {
			return "UP";
		}
		return conflicts.stream().allMatch(StoreConflict::recordedOwner) ? "UNKNOWN" : "DOWN";
	}

}
