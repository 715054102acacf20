package dev.unitofwork.reactor;

import dev.unitofwork.NoUnitException;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import reactor.core.publisher.Mono;

/**
 * Finds the unit of a {@link UnitOfWork} method that returns {@code Mono} or
 * {@code Flux}. Each subscription has its own, which travels in the Reactor context and
 * on no thread.
 */
public final class ReactiveUnits {

	private ReactiveUnits() {
	}

	/**
	 * Returns the subscriber's unit.
	 * @return the unit, or the error {@link NoUnitException}
	 */
	public static Mono<Unit> current() {
		return Mono.deferContextual((context) -> Mono.justOrEmpty(context.<Unit>getOrEmpty(Unit.class)))
			.switchIfEmpty(Mono
				.error(() -> new NoUnitException("The Reactor context has no unit of work. Usual causes: "
						+ "the method lacks @UnitOfWork or was called from its own class, or this chain was subscribed to "
						+ "on its own instead of being returned")));
	}

}
