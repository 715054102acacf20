package dev.unitofwork.internal.tx;

import java.sql.Connection;
import java.sql.SQLException;

import dev.unitofwork.internal.support.Connections;
import dev.unitofwork.internal.support.Failures;

/**
 * Rolls a connection back behind its manager.
 */
final class ForcedRollback {

	private ForcedRollback() {
	}

	/**
	 * Makes sure that nothing is pending. Spring skips the rollback after some failures
	 * and then restores auto-commit, which would commit the work.
	 */
	static void run(Connection used) {
		if (Failures.attempt(used::rollback) != null && !isBetweenTransactions(used)) {
			Connections.destroy(used);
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
