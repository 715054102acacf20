package dev.unitofwork.internal.txsupport;

import java.io.IOException;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransientConnectionException;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;

import dev.unitofwork.internal.unit.Evidence;

import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.dao.QueryTimeoutException;
import org.springframework.dao.TransientDataAccessResourceException;

/**
 * Tells a refused commit from one whose answer was lost, which Spring's status does not.
 */
public final class CommitFailures {

	private static final List<Class<?>> LOSSES = List.of(IOException.class, SQLTimeoutException.class,
			SQLRecoverableException.class, SQLTransientConnectionException.class,
			SQLNonTransientConnectionException.class, DataAccessResourceFailureException.class,
			TransientDataAccessResourceException.class, QueryTimeoutException.class);

	private CommitFailures() {
	}

	/** Looks through all causes. A sign of loss outweighs a sign of refusal. */
	public static Evidence.Failure classify(Throwable failure) {
		boolean refused = false;
		Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
		for (Throwable cause = failure; cause != null && seen.add(cause); cause = cause.getCause()) {
			Class<?> type = cause.getClass();
			if (hasState(cause, "08", "57P", "40003")
					|| LOSSES.stream().anyMatch((loss) -> loss.isAssignableFrom(type))) {
				return Evidence.Failure.LOSS;
			}
			refused |= hasState(cause, "23", "40") || cause instanceof OptimisticLockingFailureException;
		}
		return refused ? Evidence.Failure.REFUSAL : Evidence.Failure.NONE;
	}

	private static boolean hasState(Throwable failure, String... prefixes) {
		String state = (failure instanceof SQLException sql) ? sql.getSQLState() : null;
		return state != null && Arrays.stream(prefixes).anyMatch(state::startsWith);
	}

}
