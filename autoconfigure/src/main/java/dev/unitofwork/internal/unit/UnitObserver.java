package dev.unitofwork.internal.unit;

import java.util.function.BiConsumer;

import dev.unitofwork.Outcome;
import dev.unitofwork.Unit;
import org.jspecify.annotations.Nullable;

/**
 * Watches each unit from its beginning to its end.
 */
@FunctionalInterface
public interface UnitObserver {

	UnitObserver NONE = (unit, scoped) -> null;

	/**
	 * Called as a unit begins.
	 * @param scoped whether it will end on this thread, before anything that began
	 * earlier
	 * @return what to tell of the end, if anything
	 */
	@Nullable BiConsumer<Outcome.Status, @Nullable Throwable> begin(Unit unit, boolean scoped);

}
