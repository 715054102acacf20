package dev.unitofwork.test;

import dev.unitofwork.Units;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Logs;
import dev.unitofwork.internal.core.Settings;
import dev.unitofwork.internal.core.Tracker;
import dev.unitofwork.internal.core.Transactions;
import dev.unitofwork.internal.core.UnitObserver;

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
		return new DefaultUnits(new Tracker(Settings.DEFAULTS, new JdkLogs()), (options) -> Transactions.NONE,
				UnitObserver.NONE);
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
