package dev.unitofwork.internal.core;

import org.jspecify.annotations.Nullable;

/**
 * The calls that each thread is in. New threads inherit nothing.
 */
// One per application, as the core has no static state.
@SuppressWarnings("ThreadLocalUsage")
final class CallStack {

	/**
	 * Each thread's top frame. A frame remembers its thread's cell, so ending a call
	 * needs no look-up. An empty cell is a JDK object, and keeps no class of the
	 * application alive.
	 */
	private final ThreadLocal<Object[]> cells = ThreadLocal.withInitial(() -> new Object[1]);

	/** Returns the calling thread's cell, which only that thread may use. */
	@Nullable Object[] cell() {
		return this.cells.get();
	}

	static @Nullable Frame top(@Nullable Object[] cell) {
		Frame frame = (Frame) cell[0];
		Transaction transaction = (frame instanceof RootCall) ? frame.unit.transaction() : null;
		return (transaction != null && transaction.catchUp()) ? top(cell) : frame;
	}

}
