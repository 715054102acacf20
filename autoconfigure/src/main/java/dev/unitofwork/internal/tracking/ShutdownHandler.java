package dev.unitofwork.internal.tracking;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

import dev.unitofwork.Outcome;
import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.RollbackReason;

/**
 * Ends an application's units and registries.
 *
 * @param tracker knows what is open
 * @param grace how long to wait for running units
 */
public record ShutdownHandler(Tracker tracker, Duration grace) {

	private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

	/** Waits for the running units, and keeps those that overrun from committing. */
	public void awaitUnits() {
		long start = this.tracker.nanoTime();
		// Polled, so that a unit need tell no one when it ends.
		while (Duration.ofNanos(this.tracker.nanoTime() - start).compareTo(this.grace) < 0
				&& !Thread.currentThread().isInterrupted()
				&& this.tracker.runningUnits()
					.stream()
					.anyMatch((unit) -> !Thread.currentThread().equals(unit.endingThread()))) {
			LockSupport.parkNanos(POLL_NANOS);
		}
		this.tracker.runningUnits().forEach(this::stop);
	}

	/** Returns whether the unit was stopped before its commit had begun. */
	private boolean stop(DefaultUnit unit) {
		RollbackReason reason = new RollbackReason("the application was shutting down", null, true);
		boolean known = reason.equals(unit.rollbackReason());
		boolean inTime = unit.preventCommit(reason);
		if (!known) {
			this.tracker
				.warn("Shutdown has overtaken " + unit.describe() + " of thread " + Text.quote(unit.starter().getName())
						+ (inTime ? ", which can no longer commit" : ", which is ending")
						+ ". To give it longer, raise unitofwork.shutdown-timeout");
		}
		return inTime;
	}

	/** Releases all that is still open, and reports what should have been closed. */
	public void releaseAll() {
		for (DefaultUnit unit : this.tracker.runningUnits()) {
			// One that is ending needs its resources to follow the database.
			if (stop(unit)) {
				releaseLeftovers(unit.registry(), new Outcome(Outcome.Status.ROLLED_BACK, null));
			}
		}
		List<Registry> roots = List.copyOf(this.tracker.others);
		for (Registry root : roots) {
			// With a lock in use it stays open, for its thread to release the rest.
			if (root.lifetime().isShort() && releaseLeftovers(root, Registry.NO_OUTCOME)) {
				root.closeAndLog();
			}
		}
		roots.stream().filter((root) -> root.lifetime() == Lifetime.BEAN).forEach(Registry::closeAndLog);
		roots.stream().filter((root) -> root.lifetime() == Lifetime.APPLICATION).forEach(Registry::closeAndLog);
	}

	/** Returns whether all could be released. */
	private boolean releaseLeftovers(Registry root, Outcome outcome) {
		List<OpenHandle> handles = new ArrayList<>();
		this.tracker.forEachIn(List.of(root), handles::add);
		int spared = 0;
		for (OpenHandle handle : handles) {
			spared += handle.releaseUnlessInUse(outcome, root::logFailure) ? 0 : 1;
		}
		if (!handles.isEmpty()) {
			this.tracker.warn("At shutdown, " + root.describe() + " still held " + handles.size() + " handles, such as "
					+ handles.stream().limit(5).map((handle) -> Text.quote(handle.name())).toList()
					+ ". They were released"
					+ ((spared > 0) ? ", except for " + spared + " locks of running threads" : ""));
		}
		return spared == 0;
	}

}
