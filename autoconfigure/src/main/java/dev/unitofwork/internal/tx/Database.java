package dev.unitofwork.internal.tx;

import java.sql.Connection;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

/**
 * What can be learned from the database of the thread's transaction, beyond Spring's
 * status. The defaults are for a manager that gives no way in.
 */
interface Database {

	Database OPAQUE = new Database() {
	};

	default @Nullable DataSource dataSource() {
		return null;
	}

	/** Returns the connection that is bound to the thread, if any. */
	default @Nullable Connection connection() {
		return null;
	}

	/**
	 * Sends the writes that are held in memory, and returns whether there may have been
	 * any.
	 */
	default boolean flush() {
		return false;
	}

	/**
	 * Returns why a commit would not commit, if the driver knows without a round trip.
	 */
	default @Nullable String obstacle(Connection connection) {
		return null;
	}

	/**
	 * Hears the inside of a commit that does more than ask the database.
	 * @param before runs just before the database is asked, and may throw to roll back
	 * @param committed runs once the database has committed
	 */
	default void watchCommit(Runnable before, Runnable committed) {
	}

	/** Ends what the persistence layer still takes for a running transaction. */
	default void abandon() {
	}

	/** Whether a commit that has begun is still calling into user code. */
	default boolean isFlushing() {
		return false;
	}

}
