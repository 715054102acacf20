package dev.unitofwork.internal.reactive;

import java.util.Optional;
import java.util.function.Function;

import dev.unitofwork.Body;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.aop.PublisherSupport;
import dev.unitofwork.internal.unit.DefaultUnits;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Runs methods that return {@link Mono}, {@link Flux} or {@link Publisher} as units.
 *
 * @param managers finds a unit's manager, untyped as {@code spring-tx} is optional
 */
public record ReactorPublishers(Function<UnitOptions, Optional<?>> managers) implements PublisherSupport {

	@Override
	public boolean supports(Class<?> returnType) {
		return returnType == Mono.class || returnType == Flux.class || returnType == Publisher.class;
	}

	@Override
	public boolean startsTransaction(UnitOptions options) {
		return options.transactional() && this.managers.apply(options).isPresent();
	}

	@Override
	public Function<Body<Unit, @Nullable Object, Throwable>, Object> plan(Class<?> returnType, DefaultUnits units) {
		ReactiveBoundary boundary = this.managers.apply(units.options())
			.map((manager) -> TransactionBoundary.of(units, manager))
			.orElseGet(() -> new ReactiveBoundary(units));
		return (body) -> {
			Flux<Object> flux = Flux.deferContextual((context) -> new UnitSubscription(boundary, context).of(body))
				.contextWrite(boundary::share);
			// This holds a Mono's value back until the unit has committed.
			return (returnType == Mono.class) ? flux.singleOrEmpty() : flux;
		};
	}

}
