package dev.unitofwork.internal.support;

import java.time.Duration;

/**
 * What the core can be configured with.
 *
 * @param maxHandles how many handles one registry may hold
 * @param logAfterCommitFailures whether to log failures after a commit, not throw them
 * @param leakThreshold the age at which a handle of a short-lived owner is overdue
 * @param origins for which handles to capture the opening stack
 */
public record CoreSettings(int maxHandles, boolean logAfterCommitFailures, Duration leakThreshold, OriginMode origins) {

	public static final CoreSettings DEFAULTS = new CoreSettings(1_000_000, false, Duration.ofMinutes(5),
			OriginMode.ADAPTIVE);

}
