package dev.unitofwork.internal.tx;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import dev.unitofwork.internal.connection.ConnectionMonitor;
import dev.unitofwork.internal.connection.TransactionDatabase;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;

/**
 * Sets up the {@link ConnectionMonitor} of each transaction that needs one, and says once
 * where a unit cannot know its outcome.
 */
final class MonitorInstaller {

	private static final Log logger = LogFactory.getLog(MonitorInstaller.class);

	private final Set<String> warnings = ConcurrentHashMap.newKeySet();

	/** The databases whose transactions are watched from their begin, by their keys. */
	private final Set<Object> early = ConcurrentHashMap.newKeySet();

	/** Monitors a transaction from its begin, if a unit would be too late. */
	@Nullable ConnectionMonitor atBegin(ManagerInfo manager, TransactionExecution execution) {
		Object key = manager.key();
		if (key == null || this.early.isEmpty() || execution.isReadOnly() || !this.early.contains(key)) {
			return null;
		}
		ConnectionMonitor monitor = newMonitor(manager);
		manager.database().install(monitor);
		return monitor;
	}

	/** Returns the monitor for a unit's writable transaction. */
	ConnectionMonitor forUnit(ManagerInfo manager, @Nullable OpenTransaction open) {
		if (open != null && open.monitor != null) {
			return open.monitor;
		}
		ConnectionMonitor monitor = newMonitor(manager);
		TransactionDatabase.Sight sight = manager.database().install(monitor);
		if (sight == TransactionDatabase.Sight.BLOCKED) {
			cannotKnow(manager, "its JPA provider does not show its connection");
		}
		else if (sight == TransactionDatabase.Sight.LATE) {
			monitor.exposed();
			boolean listened = open != null && manager.key() != null;
			cannotKnow(manager, "other code, such as MyBatis, took the connection before the unit joined. " + (listened
					? "Its later transactions are watched from their begin" : "Declare the manager as a bean"));
			if (listened) {
				this.early.add(manager.key());
			}
		}
		return monitor;
	}

	ConnectionMonitor newMonitor(ManagerInfo manager) {
		return new ConnectionMonitor((reason) -> cannotKnow(manager, reason));
	}

	void cannotKnow(ManagerInfo manager, String reason) {
		String warning = "The outcome of a unit under " + manager.delegate().getClass().getName()
				+ " cannot be known for sure: it may be reported as committed although its transaction "
				+ "was rolled back earlier. That is because " + reason;
		if (this.warnings.add(warning)) {
			logger.warn(warning);
		}
	}

}
