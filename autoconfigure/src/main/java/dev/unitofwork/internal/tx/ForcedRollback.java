package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;

import dev.unitofwork.internal.support.Failures;

/**
 * Rolls a connection back behind its manager.
 */
final class ForcedRollback {

	private static final int PING_SECONDS = 5;

	private ForcedRollback() {
	}

	/**
	 * Makes sure that nothing is pending. Spring skips the rollback after some failures
	 * and then restores auto-commit, which would commit the work.
	 * @return whether the database is still there
	 */
	static boolean run(Connection used) {
		try {
			used.rollback();
			return used.isValid(PING_SECONDS);
		}
		catch (SQLException | RuntimeException ex) {
			if (isBetweenTransactions(used)) {
				return false;
			}
			// Either call is enough, and either fails on a connection that is dead.
			Failures.attempt(() -> used.abort(Runnable::run));
			Failures.attempt(() -> used.unwrap(Connection.class).close());
			return false;
		}
	}

	/** As Hibernate leaves it, for a request's entity manager to go on using. */
	private static boolean isBetweenTransactions(Connection connection) {
		try {
			return connection.getAutoCommit();
		}
		catch (SQLException | RuntimeException ex) {
			return false;
		}
	}

}
