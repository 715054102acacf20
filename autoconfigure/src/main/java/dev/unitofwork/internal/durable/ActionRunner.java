package dev.unitofwork.internal.durable;

import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

import dev.unitofwork.Action;
import dev.unitofwork.internal.actiontable.ActionClaim;
import dev.unitofwork.internal.actiontable.ActionKind;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * A worker's side of the protocol: what it does with a row that it has picked.
 */
final class ActionRunner {

	private static final String CUT_SHORT = "Its process died or stalled during an attempt";

	private static final Log logger = LogFactory.getLog(ActionRunner.class);

	/** The units that kept a probe waiting, with when to ask about each again. */
	private final Map<String, Instant> slowUnits = new ConcurrentHashMap<>();

	private final ActionTable table;

	private final ActionDefinitions definitions;

	private final RunningAttempts attempts;

	private final DurableSettings settings;

	private final Clock clock;

	ActionRunner(ActionTable table, ActionDefinitions definitions, RunningAttempts attempts, DurableSettings settings,
			Clock clock) {
		this.table = table;
		this.definitions = definitions;
		this.attempts = attempts;
		this.settings = settings;
		this.clock = clock;
	}

	/** Returns the delay until a retry, if there is to be one. */
	@Nullable Duration run(ActionClaim claim, byte[] stored, BooleanSupplier stopping) throws SQLException {
		Instant now = this.clock.instant();
		if (stopping.getAsBoolean()) {
			giveBack(claim);
			return null;
		}
		// This process may have been paused, and the row taken over.
		if (claim.since().plus(this.settings.heartbeat()).isBefore(now) && !this.table.renew(claim, now)) {
			return null;
		}
		if (claim.kind() == ActionKind.COMMIT) {
			return attempt(claim, stored, stopping);
		}
		return mustUndo(claim, now) ? attempt(claim.as(ActionKind.UNDO), stored, stopping) : null;
	}

	void giveBack(ActionClaim claim) throws SQLException {
		this.table.postpone(claim, this.clock.instant());
	}

	/**
	 * Frees the row of a worker that has died. If that keeps happening, the handler may
	 * be what kills it, and this counts as its failure.
	 */
	void takeOver(ActionClaim claim, byte[] stored) throws SQLException {
		ActionDefinition<?> definition = definitionOf(stored);
		Duration delay = Duration.ZERO;
		if (definition != null && claim.failures() >= 2 && this.table.lastFailedWith(claim.id(), CUT_SHORT)) {
			Exception failure = new IllegalStateException(CUT_SHORT);
			delay = definition.delayAfter(claim.failures() + 1, failure);
			report("Action " + claim.id() + " (" + Text.quote(definition.name()) + ") was cut short again", delay,
					failure);
		}
		trace(claim, "is taken over");
		this.table.fail(claim, this.clock.instant(), delay, CUT_SHORT);
	}

	private boolean mustUndo(ActionClaim claim, Instant now) throws SQLException {
		String unit = (claim.kind() == ActionKind.ARMED) ? UnitActions.unitOf(claim.id()) : claim.id();
		Instant next = this.slowUnits.get(unit);
		if (next != null && (next.isAfter(now) || !this.slowUnits.replace(unit, next, nextPoll()))) {
			this.table.postpone(claim, nextPoll());
			return false;
		}
		try {
			boolean undo = this.table.mustUndo(claim.id());
			this.slowUnits.remove(unit);
			trace(claim,
					undo ? "must run, as its marker can no longer commit" : "is not needed, as its marker committed");
			return undo;
		}
		catch (SQLException ex) {
			if (Sql.isBlocked(ex)) {
				trace(claim, "waits, as its unit may yet commit");
				this.slowUnits.values().removeIf(now.minus(this.settings.pollInterval().multipliedBy(2))::isAfter);
				this.slowUnits.put(unit, nextPoll());
				this.table.postpone(claim, nextPoll());
			}
			else if (this.table.leave(claim, nextPoll(), "Its outcome is unknown: " + describe(ex), 0)) {
				logger.warn("Action " + claim.id() + " waits, as its marker could not be asked: " + describe(ex));
			}
			return false;
		}
	}

	private @Nullable Duration attempt(ActionClaim claim, byte[] stored, BooleanSupplier stopping) throws SQLException {
		long instance = this.definitions.instance();
		ActionDefinition<?> definition = definitionOf(stored);
		if (definition == null) {
			leave(claim, "An instance did not know its name, or its version", instance);
			return null;
		}
		Action handler;
		try {
			handler = definition.decode(stored);
		}
		catch (Exception | LinkageError ex) {
			// The message may quote the payload.
			leave(claim, "An instance could not decode its payload: " + ex.getClass().getName(), instance);
			logger.debug("Action " + claim.id() + " could not be decoded", ex);
			return null;
		}
		int number = claim.failures() + 1;
		trace(claim, "begins attempt " + number);
		Throwable failure = this.attempts.run(claim.id(), number, definition.name(), handler);
		Thread.interrupted(); // it has done its job, and would fail the statement below
		if (failure == null) {
			this.table.delete(claim.id());
			trace(claim, "is done");
			return null;
		}
		// A shutdown may be what made it fail.
		Duration delay = stopping.getAsBoolean() ? Duration.ZERO : definition.delayAfter(number, failure);
		report("Action " + claim.id() + " (" + Text.quote(definition.name()) + ") failed in attempt " + number, delay,
				failure);
		this.table.fail(claim, this.clock.instant(), delay, describe(failure));
		return delay;
	}

	private @Nullable ActionDefinition<?> definitionOf(byte[] stored) {
		return ActionDefinition.nameIn(stored).flatMap(this.definitions::find).orElse(null);
	}

	private void leave(ActionClaim claim, String reason, long instance) throws SQLException {
		logger.warn("Action " + claim.id() + " is left for another instance. " + reason);
		this.table.leave(claim, nextPoll(), reason, instance);
	}

	private Instant nextPoll() {
		return this.clock.instant().plus(this.settings.pollInterval());
	}

	private static void report(String event, @Nullable Duration delay, Throwable failure) {
		if (delay != null) {
			logger.warn(event + ", and will be retried in " + delay.toMillis() + " ms: " + describe(failure));
			logger.debug(event, failure);
		}
		else {
			logger.error(event + ", and is parked. Retry or discard it through the endpoint 'actions'", failure);
		}
	}

	private static String describe(Throwable failure) {
		return Text.oneLine(failure.toString());
	}

	private static void trace(ActionClaim claim, String event) {
		if (logger.isDebugEnabled()) {
			logger.debug("Action " + claim.id() + " " + event);
		}
	}

}
