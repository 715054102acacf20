package dev.unitofwork.internal.durable;

import java.time.Duration;

/**
 * How durable actions run.
 *
 * @param run whether this instance has workers
 * @param threads how many
 * @param grace how long an undo waits for word from its unit
 * @param pollInterval how often workers look for what is due
 * @param hangThreshold after how long a handler is reported
 * @param shutdownTimeout how long handlers may go on at shutdown
 */
public record DurableSettings(boolean run, int threads, Duration grace, Duration pollInterval, Duration hangThreshold,
		Duration shutdownTimeout) {

	static final int MISSED_HEARTBEATS = 4;

	/** A worker is taken for dead after the grace, but within 4 to 30 seconds. */
	Duration heartbeat() {
		return Duration.ofMillis(Math.max(4_000, Math.min(30_000, this.grace.toMillis())) / MISSED_HEARTBEATS);
	}

}
