package dev.unitofwork.internal.core;

import java.time.Duration;

import dev.unitofwork.Action;
import dev.unitofwork.UnitOptions;
import org.jspecify.annotations.Nullable;

/**
 * How calls with one set of options get their database transaction.
 */
public interface Transactions {

	/** For an application without transactions. */
	Transactions NONE = new Transactions() {
	};

	/**
	 * Returns a timeout rounded up to whole seconds, or -1. The unit checks the exact
	 * one.
	 */
	static int timeoutSeconds(UnitOptions options) {
		Duration timeout = options.timeout();
		return (timeout != null) ? (int) Math.min(Integer.MAX_VALUE, timeout.minusNanos(1).toSeconds() + 1) : -1;
	}

	/** Whether such a call needs a transaction. */
	default boolean isRequired() {
		return false;
	}

	/** Whether such a call may join a unit that has the given transaction, or none. */
	default boolean isServedBy(@Nullable Transaction running) {
		return true;
	}

	/**
	 * Starts a transaction for a new unit, or ties the unit to someone else's.
	 * @return the transaction, or {@code null} if the unit has none
	 */
	default @Nullable Transaction begin(RootCall call) {
		return null;
	}

	/** Whether a write on this thread would land in a transaction. */
	default boolean isActive() {
		return false;
	}

	/** Runs an action clear of any transaction, so that its writes last. */
	default void outside(@Nullable Transaction finished, Action action) throws Exception {
		action.run();
	}

	/** Gives each set of options its {@link Transactions}. */
	@FunctionalInterface
	interface Source {

		Transactions forOptions(UnitOptions options);

	}

}
