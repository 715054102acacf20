package dev.unitofwork.test;

import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Logs;
import dev.unitofwork.internal.tracking.CoreSettings;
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
		return new DefaultUnits.Factory(new Tracker(CoreSettings.DEFAULTS, new JdkLogs()),
				(options) -> TransactionStrategy.NONE, UnitObserver.NONE, null)
			.create();
	}

	private static final class JdkLogs implements Logs {

		private final System.Logger logger = System.getLogger("dev.unitofwork");

		@Override
		public boolean isDebugEnabled() {
			return this.logger.isLoggable(System.Logger.Level.DEBUG);
		}

		@Override
		public void debug(String message) {
			this.logger.log(System.Logger.Level.DEBUG, message);
		}

		@Override
		public void warn(String message) {
			this.logger.log(System.Logger.Level.WARNING, message);
		}

		@Override
		public void error(String message, Throwable failure) {
			this.logger.log(System.Logger.Level.ERROR, message, failure);
		}

	}

}
