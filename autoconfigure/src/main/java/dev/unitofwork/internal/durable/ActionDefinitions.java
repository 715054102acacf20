package dev.unitofwork.internal.durable;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.support.Text;

/**
 * The actions that this instance can run.
 */
final class ActionDefinitions {

	private final Map<String, ActionDefinition<?>> byName = new ConcurrentHashMap<>();

	/** Another with each definition, as what was left may be understood now. */
	private volatile long instance;

	private volatile String condition = "";

	/** Adds one, and returns whether it is the first. */
	synchronized boolean add(ActionDefinition<?> definition) {
		if (this.byName.putIfAbsent(definition.name(), definition) != null) {
			throw new IllegalArgumentException("The action " + Text.quote(definition.name())
					+ " is defined already. Define each once, in a singleton, and under a name of its own");
		}
		this.instance = ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE);
		this.condition = ActionTable.wantedBy(this.instance, this.byName.keySet());
		return this.byName.size() == 1;
	}

	boolean isEmpty() {
		return this.condition.isEmpty();
	}

	Optional<ActionDefinition<?>> find(String name) {
		return Optional.ofNullable(this.byName.get(name));
	}

	long instance() {
		return this.instance;
	}

	/** Returns what a poll adds to its query. */
	String condition() {
		return this.condition;
	}

}
