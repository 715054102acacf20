package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.sql.SQLTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Futures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Runs recovery for a reader or writer whose path is held by a journal record. That
 * caller may hold the very connection that recovery needs. So recovery runs on another
 * thread, and the caller gives up if recovery gets no connection.
 */
public final class OnDemandRecovery {

	private static final Duration GLANCE = Duration.ofMillis(100);

	/** Longer than one attempt waits for heartbeats and for commits in flight. */
	private static final Duration LONGEST_ATTEMPT = Duration.ofSeconds(15);

	/** A commit that is merely running, in another process, has ended by then. */
	private static final Duration ORDINARY_WAIT = Duration.ofSeconds(1);

	/** After this time, nobody waits for a commit that is in flight. */
	private static final Duration IN_FLIGHT = Duration.ofSeconds(10);

	private final Recovery recovery;

	private final UnsettledRecords unsettled;

	private final CommitLog log;

	private final Executor executor;

	public OnDemandRecovery(Recovery recovery, UnsettledRecords unsettled, CommitLog log, Executor executor) {
		this.recovery = recovery;
		this.unsettled = unsettled;
		this.log = log;
		this.executor = executor;
	}

	/**
	 * Tries to settle a record.
	 * @param wait whether there is time to wait for a heartbeat
	 * @param since when the caller began to wait, by the nanosecond clock
	 * @return why that failed, or {@code null} if there is still hope
	 */
	public @Nullable String clear(String id, boolean wait, long since) throws IOException {
		if (!this.recovery.isBusy() && settleInBackground(id, wait, since)) {
			Throwable failure = this.unsettled.failureSince(id, since);
			if (failure != null && !(failure instanceof SQLTimeoutException)) {
				// A router may lead only the caller's thread to the database.
				this.recovery.tryToSettle(id, wait);
				return reasonOf(id, since);
			}
		}
		if (isStarved(since)) {
			return "recovery needs a database connection, and gets none. Try again";
		}
		boolean inFlight = this.unsettled.failureSince(id, since) instanceof SQLTimeoutException;
		return (inFlight && this.unsettled.hasFailedFor(id, IN_FLIGHT)) ? reasonOf(id, since) : null;
	}

	/** Returns whether the attempt has ended. If not, the attempt goes on regardless. */
	private boolean settleInBackground(String id, boolean wait, long since) throws IOException {
		CompletableFuture<@Nullable Throwable> attempt = CompletableFuture.<@Nullable Throwable>supplyAsync(
				() -> Failures.attempt(() -> this.recovery.tryToSettle(id, wait)), this.executor);
		long start = System.nanoTime();
		try {
			while (!Futures.endsWithin(attempt, GLANCE.toNanos())) {
				if (isStarved(since) || System.nanoTime() - start > LONGEST_ATTEMPT.toNanos()) {
					return false;
				}
			}
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			return false;
		}
		Throwable failure = Futures.join(attempt);
		if (failure != null) {
			throw Failures.rethrow(failure);
		}
		return true;
	}

	private boolean isStarved(long since) {
		return System.nanoTime() - since > ORDINARY_WAIT.toNanos() && this.log.isStarvedByCaller();
	}

	private @Nullable String reasonOf(String id, long since) {
		Throwable failure = this.unsettled.failureSince(id, since);
		return (failure != null) ? Text.oneLine(failure.toString()) : null;
	}

}
