package dev.unitofwork.internal.unit;

/**
 * One call's part in a transaction. The defaults are for a call that it need not know of.
 */
public interface TransactionPart {

	/** Whether the call asked for a rollback through the transaction's own API. */
	default boolean isRollbackRequested() {
		return false;
	}

	default void commit() {
	}

	default void rollback() {
	}

}
