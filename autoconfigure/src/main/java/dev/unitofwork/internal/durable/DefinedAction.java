package dev.unitofwork.internal.durable;

import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import java.util.function.Function;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.internal.actiontable.ActionKind;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.jdbc.Sql;

/**
 * An action, with the further uses that the starter itself has for one.
 *
 * @param <T> the type of the payload
 */
public final class DefinedAction<T> implements DurableAction<T> {

	private final ActionDefinition<T> definition;

	private final Function<String, UnitActions> currentUnit;

	private final ActionRuntime runtime;

	DefinedAction(ActionDefinition<T> definition, Function<String, UnitActions> currentUnit, ActionRuntime runtime) {
		this.definition = definition;
		this.currentUnit = currentUnit;
		this.runtime = runtime;
	}

	@Override
	public void afterCommit(T payload) {
		afterCommit(payload, Duration.ZERO);
	}

	public void afterCommit(T payload, Duration delay) {
		byte[] stored = this.definition.encode(payload);
		this.currentUnit.apply(this.definition.name()).afterCommit(this.definition.name(), stored, delay);
	}

	@Override
	public void onRollback(T payload) {
		byte[] stored = this.definition.encode(payload);
		this.currentUnit.apply(this.definition.name()).onRollback(this.definition.name(), stored);
	}

	/**
	 * Returns the current unit's transaction, or refuses a unit that cannot have actions.
	 */
	public Sql transaction() {
		return this.currentUnit.apply(this.definition.name()).transaction();
	}

	/** Stores it at once, whatever becomes of any unit. It takes a connection. */
	public void schedule(T payload, Duration delay) throws SQLException {
		ActionTable table = this.runtime.table();
		byte[] stored = this.definition.encode(payload);
		Instant now = this.runtime.clock.instant();
		Sql.once(table.workers(), (sql) -> table.insert(sql, UUID.randomUUID() + "-1", ActionKind.COMMIT,
				this.definition.name(), stored, now, now.plus(delay)));
		this.runtime.wake();
	}

}
