package dev.unitofwork.internal.unit;

import java.sql.Connection;

import javax.sql.DataSource;

import dev.unitofwork.UnitOptions;
import org.jspecify.annotations.Nullable;

/**
 * A unit's tie to a transaction. It reports what it sees to the {@link UnitCompletion},
 * and judges nothing. As a part, it is the outermost call's. The defaults are for a unit
 * without one.
 */
public interface UnitTransaction extends TransactionPart {

	UnitTransaction NONE = new UnitTransaction() {
	};

	/** Whether someone else started the transaction, and will end it. */
	default boolean isForeign() {
		return false;
	}

	/** Whether the transaction has made way for another, or for none. */
	default boolean isSuspended() {
		return false;
	}

	/** Whether it is too late for more work. */
	default boolean isOver() {
		return false;
	}

	default boolean isRollbackOnly() {
		return false;
	}

	default boolean isReadOnly() {
		return false;
	}

	/**
	 * Finishes the unit if its foreign transaction has ended without a word.
	 * @return whether it did
	 */
	default boolean catchUp() {
		return false;
	}

	/** Whether a database decides, as opposed to the unit merely keeping clear of one. */
	default boolean isOnDatabase() {
		return false;
	}

	/** Returns the JDBC data source that the transaction runs on, if any. */
	default @Nullable DataSource dataSource() {
		return null;
	}

	/** Returns the transaction's own connection, if that can be had. */
	default @Nullable Connection connection() {
		return null;
	}

	/** Takes part in the transaction for one more call, from a savepoint if nested. */
	default TransactionPart join(UnitOptions options, boolean nested) {
		return UnitTransaction.NONE;
	}

	/** Takes the steps that are due before the commit. Throws to roll back. */
	default void prepare(UnitCompletion completion) {
		completion.prepare();
	}

	/** Reports what the rollback that follows will be unable to undo. */
	default void beforeRollback() {
	}

	/** Commits, and reports what came of it. */
	default void commitAndReport(UnitCompletion completion) {
		completion.report(Evidence.Answer.COMMITTED);
	}

	default Evidence.Failure classify(Throwable failure) {
		return Evidence.Failure.NONE;
	}

}
