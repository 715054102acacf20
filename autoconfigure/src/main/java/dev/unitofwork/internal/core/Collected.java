package dev.unitofwork.internal.core;

import java.lang.ref.Cleaner;

import org.jspecify.annotations.Nullable;

/**
 * Runs actions once objects have been garbage collected. Its thread starts at first use.
 */
public final class Collected {

	private @Nullable Cleaner cleaner;

	/** Runs an action, which must not refer to the object, after the object is gone. */
	public Cleaner.Cleanable then(Object object, Runnable action) {
		return cleaner().register(object, action);
	}

	private synchronized Cleaner cleaner() {
		if (this.cleaner == null) {
			this.cleaner = Cleaner.create(Housekeeper.daemons("collected"));
		}
		return this.cleaner;
	}

}
