package dev.unitofwork.internal.core;

import java.util.concurrent.atomic.LongAdder;

/**
 * Logs and counts what no caller can be told.
 */
public final class Reports {

	final Logs logs;

	private final LongAdder releaseFailures = new LongAdder();

	private final LongAdder afterCommitFailures = new LongAdder();

	private final LongAdder unreportedFailures = new LongAdder();

	Reports(Logs logs) {
		this.logs = logs;
	}

	void countAfterCommitFailure() {
		this.afterCommitFailures.increment();
	}

	/** Returns how many units had a step fail after their commit. */
	public long afterCommitFailures() {
		return this.afterCommitFailures.sum();
	}

	void countReleaseFailure() {
		this.releaseFailures.increment();
	}

	/** Logs a failure at the end of an owner that has no caller to throw it to. */
	void unreported(Registry owner, Throwable failure) {
		this.unreportedFailures.increment();
		this.logs.error("A step failed at the end of " + owner.describe(), failure);
	}

	public long releaseFailures() {
		return this.releaseFailures.sum();
	}

	public long unreportedFailures() {
		return this.unreportedFailures.sum();
	}

}
