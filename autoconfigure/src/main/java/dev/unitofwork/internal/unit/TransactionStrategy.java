package dev.unitofwork.internal.unit;

import dev.unitofwork.Action;
import dev.unitofwork.UnitOptions;

/**
 * How calls with one set of options get their database transaction.
 */
public interface TransactionStrategy {

	/** For an application without transactions. */
	TransactionStrategy NONE = new TransactionStrategy() {
	};

	/** Whether such a call needs a transaction. */
	default boolean isRequired() {
		return false;
	}

	/** Whether such a call may join a unit that has the given transaction. */
	default boolean isServedBy(UnitTransaction running) {
		return true;
	}

	/** Starts a transaction for a new unit, or ties the unit to someone else's. */
	default UnitTransaction begin(UnitCompletion completion) {
		return UnitTransaction.NONE;
	}

	/** Whether a write on this thread would land in a transaction. */
	default boolean isActive() {
		return false;
	}

	/** Runs an action clear of any transaction, so that its writes last. */
	default void runWithoutTransaction(UnitTransaction finished, Action action) throws Exception {
		action.run();
	}

	/** Gives each set of options its {@link TransactionStrategy}. */
	@FunctionalInterface
	interface Source {

		TransactionStrategy forOptions(UnitOptions options);

	}

}
