package dev.unitofwork.testing;

import java.util.concurrent.locks.LockSupport;

/**
 * Counts the steps of one trial in a child JVM, and at one of them stops the trial for
 * good, so that the child's death finds it there.
 */
public final class Brake {

	private final int trial;

	private final String wanted;

	private int count;

	private volatile boolean stopped;

	/** Takes the number or the name of the step. */
	Brake(int trial, String wanted) {
		this.trial = trial;
		this.wanted = wanted;
	}

	/** Counts a step. */
	public void step(String name) {
		synchronized (this) {
			if (this.wanted.equals(String.valueOf(++this.count)) || this.wanted.equals(name)) {
				stop("halted " + name);
			}
		}
		pass();
	}

	/** Counts nothing, but keeps the other threads of a stopped trial from going on. */
	public void pass() {
		while (this.stopped) {
			LockSupport.park();
		}
	}

	synchronized void stop(String report) {
		if (!this.stopped) {
			this.stopped = true;
			System.out.println("trial " + this.trial + " " + report);
		}
	}

}
