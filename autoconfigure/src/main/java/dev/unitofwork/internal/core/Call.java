package dev.unitofwork.internal.core;

import java.time.Duration;
import java.util.concurrent.TimeoutException;

import dev.unitofwork.UnitOptions;
import org.jspecify.annotations.Nullable;

/**
 * One run of a method or a block in a unit.
 */
public abstract class Call extends Frame {

	final UnitOptions options;

	private final long startedAt;

	Call(DefaultUnit unit, UnitOptions options) {
		super(unit);
		this.options = options;
		this.startedAt = (options.timeout() != null) ? unit.tracker.now() : 0;
	}

	public final DefaultUnit unit() {
		return this.unit;
	}

	/**
	 * Ends the call.
	 * @param thrown what its body threw, if anything
	 * @return what its caller must get, if anything
	 */
	public abstract @Nullable Throwable end(@Nullable Throwable thrown);

	/** Ends a call that is on its thread's stack, and throws what its caller must get. */
	final void exit(@Nullable Throwable thrown) {
		if (!isOnStack()) {
			throw Failures.rethrow(Failures.combine(thrown,
					new Doom("a unit that began before it ended first", null, true).explain(this.options.name())));
		}
		Throwable failure = thrown;
		try {
			IllegalStateException disorder = unwind();
			if (disorder != null) {
				doomOutOfOrder(disorder);
				failure = Failures.combine(failure, disorder);
			}
			failure = end(failure);
		}
		finally {
			pop();
		}
		if (failure != null) {
			throw Failures.rethrow(failure);
		}
	}

	@Override
	void abandon(Throwable reason) {
		super.abandon(reason);
		end(reason);
	}

	/** Asks for a rollback, for a body that ended without saying how. */
	public void giveUp() {
		this.unit.setRollbackOnly();
	}

	/** Whether the body ended in a way that keeps its work. */
	public final boolean keepsWork(@Nullable Throwable thrown) {
		return thrown == null || this.options.commitOn().stream().anyMatch((type) -> type.isInstance(thrown));
	}

	final @Nullable Doom timedOut() {
		Duration timeout = this.options.timeout();
		if (timeout == null || Duration.ofNanos(this.unit.tracker.now() - this.startedAt).compareTo(timeout) <= 0) {
			return null;
		}
		String reason = Text.quote(this.options.name()) + " overran its timeout of " + timeout.toMillis() + " ms";
		return new Doom(reason, new TimeoutException(reason), false);
	}

}
