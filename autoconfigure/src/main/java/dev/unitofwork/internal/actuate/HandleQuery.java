package dev.unitofwork.internal.actuate;

import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;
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

	private static final int DEFAULT_LIMIT = 200;

	private static final int MAX_LIMIT = 10_000;

	static HandleQuery parse(@Nullable String lifetime, @Nullable String name, @Nullable String owner,
			@Nullable String minAge, @Nullable String limit) {
		Lifetime kind = parse("lifetime", lifetime, "unit, request, bean, application or manual",
				(text) -> Lifetime.valueOf(text.toUpperCase(Locale.ROOT)), (value) -> true);
		Long age = parse("minAge", minAge, "a duration such as 30s",
				(text) -> DurationStyle.detectAndParse(text).toNanos(), (value) -> value >= 0);
		Integer most = parse("limit", limit, "a number from 0 to " + MAX_LIMIT, Integer::valueOf,
				(value) -> value >= 0 && value <= MAX_LIMIT);
		return new HandleQuery(kind, Objects.requireNonNullElse(name, ""), Objects.requireNonNullElse(owner, ""),
				Objects.requireNonNullElse(age, 0L), Objects.requireNonNullElse(most, DEFAULT_LIMIT));
	}

	private static <T> @Nullable T parse(String filter, @Nullable String text, String expected,
			Function<String, T> parser, Predicate<T> valid) {
		if (text == null || text.isBlank()) {
			return null;
		}
		String problem = filter + " must be " + expected;
		try {
			return Optional.of(parser.apply(text.strip())).filter(valid).orElseThrow(IllegalArgumentException::new);
		}
		catch (IllegalArgumentException | ArithmeticException ex) {
			throw new InvalidEndpointRequestException(problem + ", but is " + Text.quote(text), problem, ex);
		}
	}

	static long parseId(String id) {
		return Objects.requireNonNullElse(parse("id", id, "a number", Long::valueOf, (value) -> true), 0L);
	}

	boolean matches(Lifetime candidate) {
		return this.lifetime == null || this.lifetime == candidate;
	}

	boolean matches(OpenHandle handle) {
		return handle.ageNanos() >= this.minAgeNanos && handle.name().contains(this.name)
				&& handle.owner().name().contains(this.owner);
	}

}
