package dev.unitofwork.internal.core;

import java.nio.channels.FileLock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.LockSupport;

import dev.unitofwork.Outcome;

/**
 * Ends an application's units and registries.
 */
public final class Shutdown {

	private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

	private final Tracker tracker;

	private final Duration grace;

	public Shutdown(Tracker tracker, Duration grace) {
		this.tracker = tracker;
		this.grace = grace;
	}

	/** Waits for the running units, and keeps those that overrun from committing. */
	public void awaitUnits() {
		long start = this.tracker.now();
		// Polled, so that a unit need tell no one when it ends.
		while (Duration.ofNanos(this.tracker.now() - start).compareTo(this.grace) < 0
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
		Doom doom = new Doom("the application was shutting down", null, true);
		boolean known = doom.equals(unit.doom());
		boolean inTime = unit.doom(doom);
		if (!known) {
			warn("Shutdown has overtaken " + unit.describe() + " of thread " + Text.quote(unit.starter.getName())
					+ (inTime ? ", which can no longer commit" : ", which is ending")
					+ ". To give it longer, raise unitofwork.shutdown-timeout");
		}
		return inTime;
	}

	/** Releases all that is still open, and reports what should have been closed. */
	public void releaseAll() {
		List<Registry> roots = this.tracker.roots();
		roots.stream().filter((root) -> root.lifetime().isShort()).forEach(this::releaseLeftovers);
		roots.stream().filter((root) -> root.lifetime() == Lifetime.BEAN).forEach(Registry::closeAndLog);
		roots.stream().filter((root) -> root.lifetime() == Lifetime.APPLICATION).forEach(Registry::closeAndLog);
	}

	private void releaseLeftovers(Registry root) {
		if (root instanceof DefaultUnit unit && !stop(unit)) {
			return; // it needs its resources to follow the database
		}
		List<OpenHandle> handles = new ArrayList<>();
		this.tracker.forEach(List.of(root), handles::add);
		Outcome outcome = new Outcome((root instanceof DefaultUnit) ? Outcome.Status.ROLLED_BACK : Outcome.Status.NONE,
				null);
		int spared = 0;
		for (OpenHandle handle : handles) {
			if (isLockInUse(handle.entry)) {
				spared++;
			}
			else {
				handle.entry.close(outcome, root::logFailure);
			}
		}
		if (!handles.isEmpty()) {
			warn("At shutdown, " + root.describe() + " still held " + handles.size() + " handles, such as "
					+ handles.stream().limit(5).map((handle) -> Text.quote(handle.name())).toList()
					+ ". They were released"
					+ ((spared > 0) ? ", except for " + spared + " locks of running threads" : ""));
		}
		// Otherwise it stays open, for its thread to release the rest.
		if (spared == 0 && !(root instanceof DefaultUnit)) {
			root.closeAndLog();
		}
	}

	private static boolean isLockInUse(Entry<?> entry) {
		Object value = entry.value;
		boolean lock = value instanceof Lock || value instanceof Semaphore || value instanceof FileLock;
		return entry.isBoundElsewhere()
				|| (lock && entry.thread.isAlive() && !entry.thread.equals(Thread.currentThread()));
	}

	private void warn(String message) {
		this.tracker.reports().logs.warn(message);
	}

}
