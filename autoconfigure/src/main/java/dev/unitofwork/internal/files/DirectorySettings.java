package dev.unitofwork.internal.files;

import java.time.Duration;

/**
 * The times that govern staged directories.
 *
 * @param lockTimeout how long to wait for another commit of the same path
 * @param recoveryInterval how often to run recovery
 * @param keepDiscarded how long to keep what recovery gives up
 * @param heartbeat how often a process shows that it is alive, which must be the same for
 * all that share a directory
 */
public record DirectorySettings(Duration lockTimeout, Duration recoveryInterval, Duration keepDiscarded,
		Duration heartbeat) {

	public static final Duration HEARTBEAT = Duration.ofMillis(500);

	/** Returns how long a heartbeat must stand still to count as stopped. */
	Duration silence() {
		return this.heartbeat.multipliedBy(8);
	}

}
