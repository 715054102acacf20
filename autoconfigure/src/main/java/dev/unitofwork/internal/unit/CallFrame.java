package dev.unitofwork.internal.unit;

import java.util.Objects;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * A unit's place on one thread's stack. Only that thread uses it. The top of a stack is
 * kept in an array of one, which each frame remembers, so ending a call needs no look-up.
 * An empty array is a JDK object, and keeps no class of the application alive.
 */
final class CallFrame {

	final DefaultUnit unit;

	final @Nullable CallFrame outer;

	/** Missing where the frame only makes an asynchronous unit the current one. */
	private final @Nullable UnitCall call;

	private @Nullable Object @Nullable [] stack;

	/** Pushes a frame. */
	CallFrame(@Nullable Object[] stack, DefaultUnit unit, @Nullable UnitCall call) {
		this.unit = unit;
		this.call = call;
		this.stack = stack;
		this.outer = (CallFrame) stack[0];
		stack[0] = this;
	}

	static @Nullable CallFrame top(@Nullable Object[] stack) {
		CallFrame frame = (CallFrame) stack[0];
		return (frame != null && frame.awaitsForeignEnd() && frame.unit.transaction().catchUp()) ? top(stack) : frame;
	}

	private boolean awaitsForeignEnd() {
		return this.call instanceof UnitCompletion && this.unit.transaction().isForeign();
	}

	UnitCall call() {
		return Objects.requireNonNull(this.call);
	}

	boolean isOnStack() {
		return this.stack != null;
	}

	boolean isOnTop() {
		return this.stack != null && (this.stack[0] == this || top(this.stack) == this);
	}

	/** Ends the call, leaves the stack, and throws what the caller must get. */
	void exit(@Nullable Throwable thrown) {
		if (!isOnStack()) {
			throw Failures.rethrow(
					Failures.combine(thrown, new RollbackReason("a unit that began before it ended first", null, true)
						.explain(call().options.name())));
		}
		Throwable failure = thrown;
		try {
			IllegalStateException disorder = unwind();
			if (disorder != null) {
				preventCommit(disorder);
				failure = Failures.combine(failure, disorder);
			}
			failure = call().end(failure);
		}
		finally {
			pop();
		}
		if (failure != null) {
			throw Failures.rethrow(failure);
		}
	}

	/**
	 * Rolls back whatever began inside this frame and was left open.
	 * @return the error for that, if there was any
	 */
	@Nullable IllegalStateException unwind() {
		if (this.stack == null || isOnTop()) {
			return null;
		}
		CallFrame inner = (CallFrame) Objects.requireNonNull(this.stack[0]);
		IllegalStateException disorder = new IllegalStateException("Units were closed out of order: "
				+ this.unit.describe() + " ended while a call in " + inner.unit.describe()
				+ ", which began later, was still open. That call was rolled back. Close each ManualUnit "
				+ "with try-with-resources");
		for (; inner != this && inner != null; inner = inner.outer) {
			inner.preventCommit(disorder);
			if (inner.call != null && !inner.awaitsForeignEnd()) {
				inner.call.end(disorder);
			}
			inner.pop();
		}
		return disorder;
	}

	void pop() {
		IllegalStateException disorder = unwind();
		if (disorder != null) {
			this.unit.logFailure(disorder);
		}
		if (this.stack != null) {
			this.stack[0] = this.outer;
			this.stack = null;
		}
	}

	private void preventCommit(Throwable disorder) {
		this.unit.preventCommit(new RollbackReason("it was closed out of order", disorder, true));
	}

}
