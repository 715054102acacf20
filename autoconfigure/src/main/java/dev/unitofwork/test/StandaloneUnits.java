package dev.unitofwork.test;

import dev.unitofwork.Units;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.TransactionStrategy;
import dev.unitofwork.internal.unit.UnitObserver;

/**
 * Units for a test that has no Spring context.
 */
public final class StandaloneUnits {

	private StandaloneUnits() {
	}

	/**
	 * Creates units that work as the application's do, but have no database. As there is
	 * no proxy either, wrap calls of annotated methods in {@link Units#run}.
	 * @return the units, which need no closing
	 */
	public static Units create() {
		return new DefaultUnits.Factory(new Tracker(CoreSettings.DEFAULTS, System.getLogger("dev.unitofwork")),
				(options) -> TransactionStrategy.NONE, UnitObserver.NONE, null)
			.create();
	}

}
