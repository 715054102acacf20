package dev.unitofwork.internal.bucket;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

import dev.unitofwork.internal.jdbc.InitializeSchema;

/**
 * How buckets are kept.
 *
 * @param keepDiscarded how long objects stay that were replaced, or left by a crash
 * @param grace the least time between two sweeps of a folder
 * @param schema when to create the tables
 */
public record BucketSettings(Duration keepDiscarded, Duration grace, InitializeSchema schema) {

	private static final Duration SHORTEST_PERIOD = Duration.ofSeconds(1);

	private static final Duration LONGEST_PERIOD = Duration.ofMinutes(1);

	/** Returns how often to write a token: several times before any object may go. */
	Duration tokenPeriod() {
		Duration quarter = this.keepDiscarded.dividedBy(4);
		return Collections.min(List.of(Collections.max(List.of(quarter, SHORTEST_PERIOD)), LONGEST_PERIOD));
	}

}
