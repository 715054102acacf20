package dev.unitofwork.internal.core;

import java.sql.Connection;

import javax.sql.DataSource;

import dev.unitofwork.UnitOptions;
import org.jspecify.annotations.Nullable;

/**
 * A unit's tie to a database transaction. It reports to the {@link RootCall} that it was
 * begun for.
 */
public interface Transaction {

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
		return true;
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
	Part join(UnitOptions options, boolean nested);

	/** Returns the outermost call's part. Its commit prepares and decides the unit. */
	Part own();

	/**
	 * One call's part in a transaction.
	 */
	interface Part {

		/** For a call that the transaction need not know of. */
		Part NONE = new Part() {
		};

		/** Whether the call asked for a rollback through the transaction's own API. */
		default boolean isRollbackRequested() {
			return false;
		}

		default void commit() {
		}

		default void rollback() {
		}

	}

}
