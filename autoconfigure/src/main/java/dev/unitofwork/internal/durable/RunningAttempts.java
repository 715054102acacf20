package dev.unitofwork.internal.durable;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.Action;
import dev.unitofwork.durable.Attempt;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * Knows which thread runs which handler, and reports one that hangs.
 */
final class RunningAttempts {

	private static final Log logger = LogFactory.getLog(RunningAttempts.class);

	private final Map<Thread, Running> running = new ConcurrentHashMap<>();

	private final Clock clock;

	RunningAttempts(Clock clock) {
		this.clock = clock;
	}

	/** Runs a handler, and returns what it threw. */
	@Nullable Throwable run(String id, int number, String name, Action handler) {
		this.running.put(Thread.currentThread(),
				new Running(id, number, name, this.clock.instant(), new AtomicBoolean()));
		Throwable failure = Failures.attempt(handler);
		this.running.remove(Thread.currentThread());
		return failure;
	}

	Attempt current() {
		Attempt attempt = this.running.get(Thread.currentThread());
		if (attempt == null) {
			throw new IllegalStateException("There is an attempt only on the thread that runs an action's handler");
		}
		return attempt;
	}

	void reportOlderThan(Duration threshold) {
		Instant limit = this.clock.instant().minus(threshold);
		this.running.forEach((thread, attempt) -> {
			if (attempt.since.isBefore(limit) && !attempt.reported.getAndSet(true)) {
				Exception where = new Exception("Its thread, " + thread.getName() + ", is here");
				where.setStackTrace(thread.getStackTrace());
				logger.warn("Action " + attempt.id + " (" + Text.quote(attempt.name) + ") has been running for over "
						+ threshold.toMillis() + " ms, and may hang. Give its calls a timeout", where);
			}
		});
	}

	private record Running(String id, int number, String name, Instant since,
			AtomicBoolean reported) implements Attempt {
	}

}
