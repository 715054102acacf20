package dev.unitofwork.internal.core;

/**
 * What the core can be configured with.
 *
 * @param maxHandles how many handles one registry may hold
 * @param logAfterCommitFailures whether to log failures after a commit, not throw them
 */
public record Settings(int maxHandles, boolean logAfterCommitFailures) {

	public static final Settings DEFAULTS = new Settings(1_000_000, false);

}
