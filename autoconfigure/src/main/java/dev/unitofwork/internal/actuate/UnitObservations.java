package dev.unitofwork.internal.actuate;

import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

import dev.unitofwork.Outcome;
import dev.unitofwork.Unit;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.UnitObserver;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import org.jspecify.annotations.Nullable;

import org.springframework.util.function.SingletonSupplier;

/**
 * An observation for each unit, tagged with its name and outcome.
 */
public final class UnitObservations implements UnitObserver {

	/** An application may put ids into the names of its units. */
	private static final int MAX_NAMES = 200;

	private final Set<String> names = ConcurrentHashMap.newKeySet();

	private final Supplier<ObservationRegistry> registry;

	public UnitObservations(Supplier<ObservationRegistry> registry) {
		this.registry = SingletonSupplier.of(registry)::obtain;
	}

	@Override
	@SuppressWarnings("MustBeClosedChecker") // closed when the unit ends
	public BiConsumer<Outcome.Status, @Nullable Throwable> begin(Unit unit, boolean scoped) {
		String name = unit.name();
		boolean known = this.names.contains(name) || (this.names.size() < MAX_NAMES && this.names.add(name));
		Observation observation = Observation.createNotStarted("unitofwork.unit", this.registry.get())
			.contextualName(Text.shorten(name))
			.lowCardinalityKeyValue("name", known ? Text.shorten(name) : "other")
			.lowCardinalityKeyValue("outcome", "none")
			.start();
		Observation.Scope scope = scoped ? observation.openScope() : Observation.Scope.NOOP;
		return (status, failure) -> {
			scope.close();
			if (failure != null) {
				observation.error(failure);
			}
			observation.lowCardinalityKeyValue("outcome", status.name().toLowerCase(Locale.ROOT)).stop();
		};
	}

}
