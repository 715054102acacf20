package dev.unitofwork.internal.durable;

import java.sql.Connection;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;

import javax.sql.DataSource;

import dev.unitofwork.Participant;
import dev.unitofwork.internal.actiontable.ActionKind;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.RollbackReason;
import dev.unitofwork.internal.unit.UnitTransaction;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.util.Assert;

/**
 * One unit's side of the protocol.
 */
final class UnitActions {

	private static final Log logger = LogFactory.getLog(UnitActions.class);

	private final String unitId = UUID.randomUUID().toString();

	private final DefaultUnit unit;

	private final ActionRuntime runtime;

	private final ActionTable table;

	private int count;

	/** Refuses a unit whose transaction the workers could not ask about. */
	UnitActions(DefaultUnit unit, ActionRuntime runtime) {
		this.unit = unit;
		this.runtime = runtime;
		Assert.state(!unit.transaction().isReadOnly(),
				() -> refusal("is read-only. Remove readOnly, or use a unit with propagation = REQUIRES_NEW"));
		Sql transaction = transaction();
		this.table = runtime.table();
		transaction.translating(this.table::otherPlaceOf).ifPresent((other) -> {
			throw new IllegalStateException(refusal("is on " + Text.quote(other) + ", but the workers look in "
					+ Text.quote(this.table.home().toString()) + ". Use a unit on that database and schema"));
		});
		unit.afterCommit(runtime::wake);
	}

	static String unitOf(String actionId) {
		return actionId.substring(0, Math.max(0, actionId.lastIndexOf('-')));
	}

	Sql transaction() {
		UnitTransaction transaction = this.unit.transaction();
		Connection connection = (transaction.dataSource() != null) ? transaction.connection() : null;
		if (connection == null) {
			throw new IllegalStateException(refusal("is missing, or is not that of a JDBC or JPA transaction manager "
					+ "bean. Give the unit such a transaction"));
		}
		return new Sql(connection);
	}

	private String refusal(String problem) {
		return "Durable actions and buckets cannot follow " + this.unit.describe() + ", as its transaction " + problem;
	}

	void afterCommit(String name, byte[] stored, Duration delay) {
		String id = nextId();
		Instant now = this.runtime.clock.instant();
		transaction()
			.translating((sql) -> this.table.insert(sql, id, ActionKind.COMMIT, name, stored, now, now.plus(delay)));
		trace(id, name, "runs if " + this.unit.describe() + " commits");
	}

	void onRollback(String name, byte[] stored) {
		Undo undo = new Undo(nextId(), name, this.runtime.settler());
		Instant now = this.runtime.clock.instant();
		Instant due = now.plus(this.runtime.settings.grace());
		this.unit.enlist(undo);
		transaction().translating((sql) -> {
			undo.side = undo.settler.side.get();
			// First the marker, so that no worker finds the row unguarded.
			this.table.insertMarker(sql, undo.id);
			return Sql.once(undo.side,
					(side) -> this.table.insert(side, undo.id, ActionKind.ARMED, name, stored, now, due));
		});
		undo.armed = true;
		trace(undo.id, name, "is armed, and runs unless " + this.unit.describe() + " commits");
	}

	private String nextId() {
		return this.unitId + "-" + ++this.count;
	}

	private static void trace(String id, String name, String event) {
		logger.debug(LogMessage.of(() -> "Action " + id + " (" + Text.quote(name) + ") " + event));
	}

	/** After an unknown outcome it does nothing, and leaves the question to a worker. */
	private final class Undo implements Participant {

		final String id;

		final String name;

		final UndoSettler settler;

		@Nullable DataSource side;

		boolean armed;

		Undo(String id, String name, UndoSettler settler) {
			this.id = id;
			this.name = name;
			this.settler = settler;
		}

		@Override
		public void prepare() {
			// Its row may have been stored all the same, or may yet be.
			require(this.armed, "could not be armed, and the exception was caught");
			require(transaction().translating((sql) -> UnitActions.this.table.holdsMarker(sql, this.id)),
					"was no longer guarded by its transaction, as after a caught deadlock or a rollback by hand");
		}

		private void require(boolean condition, String problem) {
			if (!condition) {
				throw new RollbackReason("the undo " + Text.quote(this.name) + " " + problem, null, true)
					.explain(UnitActions.this.unit.name());
			}
		}

		@Override
		public void commit() {
			this.settler.add(this.id, true);
		}

		@Override
		public void rollback() {
			if (this.side != null) {
				this.settler.add(this.id, false);
			}
		}

	}

}
