package dev.unitofwork.internal.core;

import org.jspecify.annotations.Nullable;

/**
 * The calls that each thread is in. New threads inherit nothing.
 */
@SuppressWarnings("ThreadLocalUsage") // one per application, as the core has no static
										// state
final class CallStack {

	private final ThreadLocal<@Nullable Frame> top = new ThreadLocal<>();

	@Nullable Frame top() {
		Frame frame = this.top.get();
		Transaction transaction = (frame instanceof RootCall) ? frame.unit.transaction() : null;
		return (transaction != null && transaction.catchUp()) ? top() : frame;
	}

	void push(Frame frame) {
		frame.outer = this.top.get();
		this.top.set(frame);
	}

	boolean contains(Frame frame) {
		Frame candidate = this.top.get();
		while (candidate != null && candidate != frame) {
			candidate = candidate.outer;
		}
		return candidate != null;
	}

	/**
	 * Rolls back whatever began inside a frame and was left open.
	 * @return the error for that, if there was any
	 */
	@Nullable IllegalStateException unwindTo(Frame frame) {
		Frame inner = top();
		if (inner == frame || inner == null || !contains(frame)) {
			return null;
		}
		IllegalStateException disorder = new IllegalStateException("Units were closed out of order: "
				+ frame.unit.describe() + " ended while a call in " + inner.unit.describe()
				+ ", which began later, was still open. That call was rolled back. Close each ManualUnit "
				+ "with try-with-resources");
		for (; inner != frame && inner != null; inner = inner.outer) {
			inner.abandon(disorder);
			this.top.set(inner.outer);
		}
		return disorder;
	}

	void pop(Frame frame) {
		if (this.top.get() != frame) {
			IllegalStateException disorder = unwindTo(frame);
			if (disorder == null) {
				return;
			}
			frame.unit.logFailure(disorder);
		}
		// Cheaper than remove(), and a null value keeps nothing alive.
		this.top.set(frame.outer);
	}

}
