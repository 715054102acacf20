package dev.unitofwork.internal.actuate;

import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;

/**
 * Reads the endpoints' query parameters. A bad one gets 400, with what was expected.
 */
final class EndpointFilters {

	private static final int DEFAULT_LIMIT = 200;

	private static final int MAX_LIMIT = 10_000;

	private EndpointFilters() {
	}

	static int limit(@Nullable String text) {
		return Objects.requireNonNullElse(parse("limit", text, "a number from 0 to " + MAX_LIMIT, Integer::valueOf,
				(value) -> value >= 0 && value <= MAX_LIMIT), DEFAULT_LIMIT);
	}

	static <T> @Nullable T parse(String filter, @Nullable String text, String expected, Function<String, T> parser,
			Predicate<T> valid) {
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

}
