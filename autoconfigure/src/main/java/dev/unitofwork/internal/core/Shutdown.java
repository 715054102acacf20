package dev.unitofwork.internal.core;

import java.util.Comparator;

/**
 * Ends an application's units and registries.
 */
public final class Shutdown {

	private final Tracker tracker;

	public Shutdown(Tracker tracker) {
		this.tracker = tracker;
	}

	/** Releases all that is still open. */
	public void releaseAll() {
		this.tracker.roots().stream().sorted(Comparator.comparing(Registry::lifetime)).forEach(Registry::closeAndLog);
	}

}
