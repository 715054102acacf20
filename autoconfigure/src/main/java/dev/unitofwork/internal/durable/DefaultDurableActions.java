package dev.unitofwork.internal.durable;

import java.time.Duration;

import dev.unitofwork.Resource;
import dev.unitofwork.Units;
import dev.unitofwork.durable.Attempt;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.durable.Handler;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;

import org.springframework.util.backoff.BackOff;
import org.springframework.util.backoff.ExponentialBackOff;

/**
 * Defines actions, and hands each call of one to its unit.
 */
public final class DefaultDurableActions implements DurableActions {

	private final Units units;

	private final ActionRuntime runtime;

	private final Resource<UnitActions> ofUnit;

	public DefaultDurableActions(Units units, ActionRuntime runtime) {
		this.units = units;
		this.runtime = runtime;
		this.ofUnit = Resource.of("durable actions", () -> new UnitActions(currentUnit(), runtime), (actions) -> {
		});
	}

	@Override
	public <T> DurableAction<T> define(String name, Class<T> payload, Handler<T> handler) {
		return define(name, payload, defaultRetries(), handler);
	}

	static BackOff defaultRetries() {
		ExponentialBackOff retries = new ExponentialBackOff(Duration.ofSeconds(1).toMillis(), 2);
		retries.setMaxInterval(Duration.ofHours(1).toMillis());
		retries.setMaxElapsedTime(Duration.ofDays(1).toMillis());
		return retries;
	}

	@Override
	public <T> DefinedAction<T> define(String name, Class<T> payload, BackOff retries, Handler<T> handler) {
		ActionDefinition<T> definition = new ActionDefinition<>(name, PayloadCodec.of(payload), retries, handler);
		this.runtime.add(definition);
		return new DefinedAction<>(definition, this::actionsOfUnit, this.runtime);
	}

	private UnitActions actionsOfUnit(String name) {
		DefaultUnit unit = currentUnit();
		unit.requireOpen("the action " + Text.quote(name));
		return unit.shared(this.ofUnit);
	}

	private DefaultUnit currentUnit() {
		if (this.units.current() instanceof DefaultUnit unit) {
			return unit;
		}
		throw new IllegalStateException("Durable actions cannot follow the units of the application's own Units bean");
	}

	@Override
	public Attempt attempt() {
		return this.runtime.attempts.current();
	}

}
