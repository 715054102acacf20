package dev.unitofwork.internal.core;

import java.util.Objects;

import org.jspecify.annotations.Nullable;

/**
 * A unit's place on one thread's {@link CallStack}. Only that thread uses it.
 */
class Frame {

	final DefaultUnit unit;

	@Nullable Frame outer;

	/** Its thread's cell, while it is on the stack. */
	private @Nullable Object @Nullable [] cell;

	Frame(DefaultUnit unit) {
		this.unit = unit;
	}

	final void push(@Nullable Object[] cell) {
		this.cell = cell;
		this.outer = (Frame) cell[0];
		cell[0] = this;
	}

	final boolean isOnStack() {
		return this.cell != null;
	}

	final boolean isOnTop() {
		return this.cell != null && (this.cell[0] == this || CallStack.top(this.cell) == this);
	}

	/**
	 * Rolls back whatever began inside this frame and was left open.
	 * @return the error for that, if there was any
	 */
	final @Nullable IllegalStateException unwind() {
		if (this.cell == null || isOnTop()) {
			return null;
		}
		Frame inner = (Frame) Objects.requireNonNull(this.cell[0]);
		IllegalStateException disorder = new IllegalStateException("Units were closed out of order: "
				+ this.unit.describe() + " ended while a call in " + inner.unit.describe()
				+ ", which began later, was still open. That call was rolled back. Close each ManualUnit "
				+ "with try-with-resources");
		for (; inner != this && inner != null; inner = inner.outer) {
			inner.abandon(disorder);
			inner.pop();
		}
		return disorder;
	}

	final void pop() {
		IllegalStateException disorder = unwind();
		if (disorder != null) {
			this.unit.logFailure(disorder);
		}
		if (this.cell != null) {
			this.cell[0] = this.outer;
			this.cell = null;
		}
	}

	/** Gives up, because something that began earlier is ending first. */
	void abandon(Throwable reason) {
		doomOutOfOrder(reason);
	}

	final void doomOutOfOrder(Throwable reason) {
		this.unit.doom(new Doom("it was closed out of order", reason, true));
	}

}
