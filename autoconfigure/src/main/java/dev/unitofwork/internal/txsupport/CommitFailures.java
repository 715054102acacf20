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

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.QueryTimeoutException;
import org.springframework.dao.TransientDataAccessResourceException;
import org.springframework.transaction.UnexpectedRollbackException;

/**
 * Tells a rejected commit from one whose answer was lost, which Spring's status does not.
 */
public final class CommitFailures {

	private static final List<Class<?>> LOSSES = List.of(IOException.class, SQLTimeoutException.class,
			SQLRecoverableException.class, SQLTransientConnectionException.class,
			SQLNonTransientConnectionException.class, DataAccessResourceFailureException.class,
			TransientDataAccessResourceException.class, QueryTimeoutException.class);

	/** For managers whose exceptions have no SQL state, such as R2DBC's and JTA's. */
	private static final List<Class<?>> REJECTIONS = List.of(ConcurrencyFailureException.class,
			DataIntegrityViolationException.class, UnexpectedRollbackException.class);

	private CommitFailures() {
	}

	/** Looks through all causes. A sign of loss outweighs a sign of rejection. */
	public static Evidence.Failure classify(Throwable failure) {
		boolean rejected = false;
		Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
		for (Throwable cause = failure; cause != null && seen.add(cause); cause = cause.getCause()) {
			Class<?> type = cause.getClass();
			if (hasState(cause, "08", "57P", "40003")
					|| LOSSES.stream().anyMatch((loss) -> loss.isAssignableFrom(type))) {
				return Evidence.Failure.LOSS;
			}
			rejected |= hasState(cause, "23", "40", "P0")
					|| REJECTIONS.stream().anyMatch((rejection) -> rejection.isAssignableFrom(type));
		}
		return rejected ? Evidence.Failure.REJECTION : Evidence.Failure.NONE;
	}

	private static boolean hasState(Throwable failure, String... prefixes) {
		String state = (failure instanceof SQLException sql) ? sql.getSQLState() : null;
		return state != null && Arrays.stream(prefixes).anyMatch(state::startsWith);
	}

}
