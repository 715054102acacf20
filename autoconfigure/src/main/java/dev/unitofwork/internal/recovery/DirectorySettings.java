package dev.unitofwork.internal.recovery;

import java.time.Duration;

/**
 * The times that govern staged directories.
 *
 * @param lockTimeout how long to wait for another commit of the same path
 * @param recoveryInterval how often to run recovery
 * @param keepDiscarded how long to keep what recovery gives up
 * @param heartbeat how often a process shows that it is alive
 * @param silence how long a heartbeat must stand still to count as stopped
 */
public record DirectorySettings(Duration lockTimeout, Duration recoveryInterval, Duration keepDiscarded,
		Duration heartbeat, Duration silence) {

	/** The heartbeat is not for users to set, as all processes must agree on it. */
	public DirectorySettings(Duration lockTimeout, Duration recoveryInterval, Duration keepDiscarded) {
		this(lockTimeout, recoveryInterval, keepDiscarded, Duration.ofMillis(500), Duration.ofSeconds(4));
	}

}
