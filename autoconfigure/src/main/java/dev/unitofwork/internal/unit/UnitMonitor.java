package dev.unitofwork.internal.unit;

import dev.unitofwork.Outcome;
import dev.unitofwork.internal.registry.HandleMonitor;
import org.jspecify.annotations.Nullable;

/**
 * What the units of one application ask of it, and tell it.
 */
public interface UnitMonitor extends HandleMonitor {

	long nanoTime();

	void started(DefaultUnit unit);

	void ended(DefaultUnit unit, Outcome.Status status, @Nullable Throwable failure);

	void failedAfterCommit();

	void warn(String message);

}
