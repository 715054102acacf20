package dev.unitofwork.internal.registry;

import java.nio.channels.FileLock;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.Lock;
import java.util.function.Consumer;

import dev.unitofwork.Outcome;
import org.jspecify.annotations.Nullable;

/**
 * What an operator may learn about a handle, which excludes its value. It reads without
 * locking, so it may be a moment out of date.
 */
public final class OpenHandle {

	private final Entry<?> entry;

	private final Registry owner;

	private final long now;

	private final HandleState state;

	private final @Nullable Class<?> type;

	OpenHandle(Entry<?> entry, Registry owner, long now) {
		Object value = entry.value;
		this.entry = entry;
		this.owner = owner;
		this.now = now;
		this.state = entry.state;
		this.type = (value != null) ? value.getClass() : null;
	}

	public long id() {
		return this.entry.id();
	}

	public boolean hasId(long id) {
		return id != 0 && this.entry.id == id;
	}

	public boolean isOverdue() {
		return this.state != HandleState.LAZY && this.owner.lifetime().isShort()
				&& Duration.ofNanos(ageNanos()).compareTo(this.owner.monitor.settings().leakThreshold()) > 0;
	}

	/** Returns whether it is still open, and was not marked before. */
	public boolean markReported() {
		return !this.entry.reported && this.entry.markReported();
	}

	public String describe() {
		return this.entry.describe();
	}

	/** Releases it from outside, unless it is a lock of a thread that still runs. */
	public boolean releaseUnlessInUse(Outcome outcome, Consumer<Throwable> failures) {
		Object value = this.entry.value;
		boolean lock = value instanceof Lock || value instanceof Semaphore || value instanceof FileLock;
		if (this.entry.isBoundElsewhere() || (lock && thread().isAlive() && !thread().equals(Thread.currentThread()))) {
			return false;
		}
		this.entry.close(outcome, failures);
		return true;
	}

	/** Returns the stack that opened it, from the user's code on, if captured. */
	public @Nullable List<StackTraceElement> origin() {
		return this.entry.origin;
	}

	public String name() {
		return this.entry.name;
	}

	public @Nullable String type() {
		return (this.type != null) ? this.type.getName() : null;
	}

	public Registry owner() {
		return this.owner;
	}

	public Thread thread() {
		return this.entry.thread;
	}

	public long ageNanos() {
		return Math.max(0, this.now - this.entry.openedAt);
	}

	/** Returns {@code lazy}, {@code open} or {@code releasing}. */
	public String state() {
		return (this.state.isOpen() ? this.state : HandleState.RELEASING).name().toLowerCase(Locale.ROOT);
	}

}
