package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransientConnectionException;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;

import dev.unitofwork.Outcome;
import dev.unitofwork.internal.core.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.OptimisticLockingFailureException;

/**
 * Tells a refused commit from one whose answer was lost, which Spring's status does not.
 */
final class Verdict {

	private static final int PING_SECONDS = 5;

	private Verdict() {
	}

	/**
	 * Judges a commit that was sent, and not seen to succeed.
	 * @param failure what it threw, if that can be seen
	 * @param answered whether the database was still there afterwards
	 */
	static Outcome.Status of(@Nullable Throwable failure, boolean answered) {
		boolean refused = answered;
		Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
		for (Throwable cause = failure; cause != null && seen.add(cause); cause = cause.getCause()) {
			if (isLoss(cause)) {
				return Outcome.Status.UNKNOWN;
			}
			refused |= hasState(cause, "23", "40") || cause instanceof OptimisticLockingFailureException;
		}
		return refused ? Outcome.Status.ROLLED_BACK : Outcome.Status.UNKNOWN;
	}

	private static boolean isLoss(Throwable failure) {
		return hasState(failure, "08", "57P", "40003") || failure instanceof IOException
				|| failure instanceof SQLTimeoutException || failure instanceof SQLRecoverableException
				|| failure instanceof SQLTransientConnectionException
				|| failure instanceof SQLNonTransientConnectionException
				|| failure instanceof DataAccessResourceFailureException;
	}

	private static boolean hasState(Throwable failure, String... prefixes) {
		String state = (failure instanceof SQLException sql) ? sql.getSQLState() : null;
		return state != null && Arrays.stream(prefixes).anyMatch(state::startsWith);
	}

	/**
	 * Makes sure that nothing is pending on a connection. Spring skips the rollback after
	 * some failures and then restores auto-commit, which would commit the work.
	 * @return whether the database is still there
	 */
	static boolean settle(Connection connection) {
		try {
			connection.rollback();
			return connection.isValid(PING_SECONDS);
		}
		catch (SQLException | RuntimeException ex) {
			// Either call is enough, and either fails on a connection
			// that is dead already.
			Failures.attempt(() -> connection.abort(Runnable::run));
			Failures.attempt(() -> connection.unwrap(Connection.class).close());
			return false;
		}
	}

}
