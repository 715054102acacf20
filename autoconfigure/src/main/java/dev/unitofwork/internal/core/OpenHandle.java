package dev.unitofwork.internal.core;

import java.util.List;
import java.util.Locale;

import org.jspecify.annotations.Nullable;

/**
 * What an operator may learn about a handle, which excludes its value. It reads without
 * locking, so it may be a moment out of date.
 */
public final class OpenHandle {

	final Entry<?> entry;

	private final Registry owner;

	private final long now;

	private final State state;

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
		return this.state != State.LAZY && this.owner.lifetime().isShort()
				&& ageNanos() > this.owner.tracker.leakThresholdNanos;
	}

	/**
	 * Returns the stack that opened it, from the user's code on, if that was captured.
	 */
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
		return (this.state.isOpen() ? this.state : State.RELEASING).name().toLowerCase(Locale.ROOT);
	}

}
