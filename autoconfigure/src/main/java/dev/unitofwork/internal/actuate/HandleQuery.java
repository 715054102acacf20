package dev.unitofwork.internal.actuate;

import java.util.Locale;
import java.util.Objects;

import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.OpenHandle;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.convert.DurationStyle;

/**
 * The endpoint's filters.
 *
 * @param lifetime the lifetime to show, or all
 * @param name what a handle's name must contain
 * @param owner what its owner's name must contain
 * @param minAgeNanos how old it must be
 * @param limit how long each list may be
 */
record HandleQuery(@Nullable Lifetime lifetime, String name, String owner, long minAgeNanos, int limit) {

	static HandleQuery parse(@Nullable String lifetime, @Nullable String name, @Nullable String owner,
			@Nullable String minAge, @Nullable String limit) {
		Lifetime kind = EndpointFilters.parse("lifetime", lifetime, "unit, request, bean, application or manual",
				(text) -> Lifetime.valueOf(text.toUpperCase(Locale.ROOT)), (value) -> true);
		Long age = EndpointFilters.parse("minAge", minAge, "a duration such as 30s",
				(text) -> DurationStyle.detectAndParse(text).toNanos(), (value) -> value >= 0);
		return new HandleQuery(kind, Objects.requireNonNullElse(name, ""), Objects.requireNonNullElse(owner, ""),
				Objects.requireNonNullElse(age, 0L), EndpointFilters.limit(limit));
	}

	static long parseId(String id) {
		return Objects.requireNonNullElse(EndpointFilters.parse("id", id, "a number", Long::valueOf, (value) -> true),
				0L);
	}

	boolean matches(Lifetime candidate) {
		return this.lifetime == null || this.lifetime == candidate;
	}

	boolean matches(OpenHandle handle) {
		return handle.ageNanos() >= this.minAgeNanos && handle.name().contains(this.name)
				&& handle.owner().name().contains(this.owner);
	}

}
