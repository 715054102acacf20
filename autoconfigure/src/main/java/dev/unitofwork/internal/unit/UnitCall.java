package dev.unitofwork.internal.unit;

import java.time.Duration;
import java.util.concurrent.TimeoutException;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * One run of a method or a block in a unit.
 */
public abstract class UnitCall {

	final DefaultUnit unit;

	final UnitOptions options;

	final UnitMonitor monitor;

	private final long startedAt;

	UnitCall(DefaultUnit unit, UnitOptions options, UnitMonitor monitor) {
		this.unit = unit;
		this.options = options;
		this.monitor = monitor;
		this.startedAt = (options.timeout() != null) ? monitor.nanoTime() : 0;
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

	/** Asks for a rollback, for a body that ended without saying how. */
	public void giveUp() {
		this.unit.setRollbackOnly();
	}

	/** Whether the body ended in a way that keeps its work. */
	final boolean keepsWork(@Nullable Throwable thrown) {
		return thrown == null || this.options.commitOn().stream().anyMatch((type) -> type.isInstance(thrown));
	}

	final @Nullable RollbackReason timedOut() {
		Duration timeout = this.options.timeout();
		if (timeout == null || Duration.ofNanos(this.monitor.nanoTime() - this.startedAt).compareTo(timeout) <= 0) {
			return null;
		}
		String reason = Text.quote(this.options.name()) + " overran its timeout of " + timeout.toMillis() + " ms";
		return new RollbackReason(reason, new TimeoutException(reason), false);
	}

}
