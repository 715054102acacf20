package dev.unitofwork.internal.tx;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;

/**
 * Sets up the {@link Watch} of each transaction that needs one, and says once where a
 * unit cannot know its outcome.
 */
final class Watches {

	private static final Log logger = LogFactory.getLog(Watches.class);

	private final Set<String> warnings = ConcurrentHashMap.newKeySet();

	/** The databases whose transactions are watched from their begin, by their keys. */
	private final Set<Object> early = ConcurrentHashMap.newKeySet();

	/**
	 * Returns a watch for a transaction that has just begun, if a unit would be too late.
	 */
	@Nullable Watch atBegin(Manager manager, TransactionExecution execution) {
		Object key = manager.key();
		if (key == null || this.early.isEmpty() || execution.isReadOnly() || !this.early.contains(key)) {
			return null;
		}
		Watch watch = new Watch();
		manager.database().install(watch);
		return watch;
	}

	/** Returns the watch for a unit's writable transaction. */
	Watch forUnit(Manager manager, @Nullable OpenTransaction open) {
		if (open != null && open.watch != null) {
			return open.watch;
		}
		Watch watch = new Watch();
		Database.Sight sight = manager.database().install(watch);
		if (sight == Database.Sight.BLOCKED) {
			cannotKnow(manager, "its JPA provider does not show its connection");
		}
		else if (sight == Database.Sight.LATE) {
			boolean heard = open != null && manager.key() != null;
			cannotKnow(manager, "other code, such as MyBatis, took the connection before the unit joined. " + (heard
					? "Its later transactions are watched from their begin" : "Declare the manager as a bean"));
			if (heard) {
				this.early.add(manager.key());
			}
		}
		return watch;
	}

	void cannotKnow(Manager manager, String reason) {
		String warning = "The outcome of a unit under " + manager.delegate().getClass().getName()
				+ " cannot be known for sure: it may be reported as committed after a caught SQL error, although the "
				+ "database rolled back. That is because " + reason;
		if (this.warnings.add(warning)) {
			logger.warn(warning);
		}
	}

}
