package dev.unitofwork.internal.connection;

import java.sql.Connection;
import java.sql.SQLException;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.util.ClassUtils;

/**
 * What can be learned from the database of the thread's transaction, beyond Spring's
 * status. The defaults are for a manager that gives no way in.
 */
public interface TransactionDatabase {

	boolean JDBC = isPresent("org.springframework.jdbc.datasource.ConnectionHolder");

	boolean JPA = JDBC && isPresent("org.springframework.orm.jpa.EntityManagerHolder")
			&& isPresent("jakarta.persistence.EntityManager");

	TransactionDatabase OPAQUE = new TransactionDatabase() {
	};

	static boolean isPresent(String className) {
		return ClassUtils.isPresent(className, TransactionDatabase.class.getClassLoader());
	}

	default @Nullable DataSource dataSource() {
		return null;
	}

	/** Returns the transaction's own connection, if it can be had. */
	default @Nullable Connection connection() {
		return null;
	}

	/** Returns the connection that plain JDBC code on this thread is using, if any. */
	default @Nullable Connection boundConnection() {
		return null;
	}

	/** Returns the connection that a finished transaction has not given back, if any. */
	default @Nullable LentConnection lend() throws SQLException {
		return null;
	}

	/** Puts a monitor on the transaction's connection. */
	default Sight install(ConnectionMonitor monitor) {
		return Sight.CLEAR;
	}

	/** Whether its connections must be checked before Spring starts to give them back. */
	default boolean isHidden() {
		return false;
	}

	/** Sends the writes held in memory, and returns whether there may be any. */
	default boolean flush() {
		return false;
	}

	/** Returns why a commit would fail, if that is known without a round trip. */
	default @Nullable String obstacle(@Nullable Connection connection) {
		return null;
	}

	/**
	 * Hooks into a commit that does more than ask the database.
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

	/** How much of a transaction a monitor gets to see. */
	enum Sight {

		/** All that matters. */
		CLEAR,

		/** Not what goes through a reference to the connection that was taken earlier. */
		LATE,

		/** Nothing. */
		BLOCKED

	}

}
