package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Futures;
import org.jspecify.annotations.Nullable;

/**
 * Lets threads that need the same folder synced share one sync. Each waits for one that
 * begins after its own call, so that covers whatever it has changed.
 */
final class SharedSyncs {

	/** For each folder that is being synced, the latest round: that one, or the next. */
	private final Map<Path, Round> rounds = new HashMap<>();

	/** Runs a folder's sync, or waits for another thread to run the same. */
	void share(Path folder, DiskAction sync) throws IOException {
		Round round;
		Round earlier;
		synchronized (this) {
			earlier = this.rounds.get(folder);
			round = (earlier != null && !earlier.begun) ? earlier : new Round();
			this.rounds.put(folder, round);
		}
		if (!round.equals(earlier)) {
			round.end.complete(Failures.attempt(() -> lead(folder, round, earlier, sync)));
		}
		Throwable failure = Futures.join(round.end);
		if (failure instanceof ClosedByInterruptException && round.equals(earlier)) {
			share(folder, sync); // the interrupt was meant for another thread
		}
		else if (failure != null) {
			// No one tries again: a second sync may succeed although the first lost data.
			throw Failures.rethrow(round.equals(earlier) ? failureOf(folder, failure) : failure);
		}
	}

	private void lead(Path folder, Round round, @Nullable Round earlier, DiskAction sync) throws IOException {
		try {
			Throwable failure = (earlier != null) ? Futures.join(earlier.end) : null;
			if (failure != null && !(failure instanceof ClosedByInterruptException)) {
				// What this round is for may have been in the write that failed.
				throw failureOf(folder, failure);
			}
			synchronized (this) {
				round.begun = true;
			}
			sync.run();
		}
		finally {
			synchronized (this) {
				this.rounds.remove(folder, round);
			}
		}
	}

	private static IOException failureOf(Path folder, Throwable cause) {
		return new IOException("Could not sync " + folder + ": " + cause, cause);
	}

	private static final class Round {

		final CompletableFuture<@Nullable Throwable> end = new CompletableFuture<>();

		boolean begun;

	}

}
