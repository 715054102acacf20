package dev.unitofwork.internal.durable;

import dev.unitofwork.durable.Attempt;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.durable.Handler;

import org.springframework.util.backoff.BackOff;

/**
 * Stands in where a dependency is missing, and names it as an action is defined.
 *
 * @param missing the coordinates of what to add
 */
public record UnavailableActions(String missing) implements DurableActions {

	public static final String SCHEDULER_ARTIFACT = "com.github.kagkarlsson:db-scheduler:16.12.0";

	@Override
	public <T> DurableAction<T> define(String name, Class<T> payload, Handler<T> handler) {
		throw refusal();
	}

	@Override
	public <T> DurableAction<T> define(String name, Class<T> payload, BackOff retries, Handler<T> handler) {
		throw refusal();
	}

	@Override
	public Attempt attempt() {
		throw refusal();
	}

	private IllegalStateException refusal() {
		return new IllegalStateException("Durable actions need " + this.missing + ". Add that to the dependencies");
	}

}
