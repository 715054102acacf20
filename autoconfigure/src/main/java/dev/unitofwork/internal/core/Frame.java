package dev.unitofwork.internal.core;

import org.jspecify.annotations.Nullable;

/**
 * A unit's place on one thread's {@link CallStack}.
 */
class Frame {

	final DefaultUnit unit;

	@Nullable Frame outer;

	Frame(DefaultUnit unit) {
		this.unit = unit;
	}

	/** Gives up, because something that began earlier is ending first. */
	void abandon(Throwable reason) {
		this.unit.doom(new Doom("it was closed out of order", reason, true));
	}

}
