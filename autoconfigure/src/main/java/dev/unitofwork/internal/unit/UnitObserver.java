package dev.unitofwork.internal.unit;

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
	@Nullable End begin(Unit unit, boolean scoped);

	/** Is told how a unit ended. */
	@FunctionalInterface
	interface End {

		void ended(Outcome.Status status, @Nullable Throwable failure);

	}

}
