package dev.unitofwork.internal.registry;

import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

import dev.unitofwork.internal.support.CoreSettings;
import org.jspecify.annotations.Nullable;

/**
 * What the registries of one application ask of it, and tell it.
 */
public interface HandleMonitor {

	CoreSettings settings();

	/** Returns the source of ids, whose monitor is held while a handle changes owner. */
	AtomicLong ids();

	/** Returns the time cheaply, and a little late. */
	long recentNanoTime();

	/** Returns the stack that is opening a handle of this name, if that is wanted. */
	@Nullable List<StackTraceElement> captureOrigin(String name);

	void releaseFailed();

	void releasedLate(String name, String description, long openedAt);

	/** Takes a failure that no caller can be told. */
	void unreported(Registry owner, Throwable failure);

	void closed(Registry registry);

}
