package dev.unitofwork.internal.tx;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

import javax.sql.DataSource;

import dev.unitofwork.internal.connection.JdbcDatabase;
import dev.unitofwork.internal.connection.TransactionDatabase;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Stands in for the manager of a running transaction that is no bean, as that of a Spring
 * Batch step may be. It can join such a transaction and step aside from it, but begins
 * none.
 */
final class NonBeanManager extends AbstractPlatformTransactionManager {

	private static final long serialVersionUID = 1L;

	private static final TransactionDefinition MANDATORY = new DefaultTransactionDefinition(
			TransactionDefinition.PROPAGATION_MANDATORY);

	private NonBeanManager() {
	}

	/** Returns a manager that takes part in the thread's transaction. */
	static ManagerInfo find(ManagerResolver managers) {
		List<ManagerInfo> candidates = new ArrayList<>(managers.managers());
		for (Object key : TransactionSynchronizationManager.getResourceMap().keySet()) {
			if (TransactionDatabase.JDBC && key instanceof DataSource dataSource) {
				ManagerInfo plain = ManagerInfo.of(JdbcDatabase.managerOf(dataSource));
				// Recovery finds only the databases of beans.
				candidates.add(managers.all().contains(dataSource) ? plain
						: new ManagerInfo(plain.delegate(), key, TransactionDatabase.OPAQUE));
			}
		}
		return candidates.stream()
			.filter((manager) -> !manager.isKafka() && isRunning(manager.delegate()))
			.findFirst()
			.orElseGet(() -> ManagerInfo.of(new NonBeanManager()));
	}

	private static boolean isRunning(PlatformTransactionManager manager) {
		try {
			manager.commit(manager.getTransaction(MANDATORY));
			return true;
		}
		catch (IllegalTransactionStateException ex) {
			return false;
		}
	}

	@Override
	protected Object doGetTransaction() {
		return this;
	}

	@Override
	protected boolean isExistingTransaction(Object transaction) {
		return TransactionSynchronizationManager.isActualTransactionActive();
	}

	@Override
	protected Object doSuspend(Object transaction) {
		Map<Object, Object> resources = new HashMap<>(TransactionSynchronizationManager.getResourceMap());
		resources.keySet().forEach(TransactionSynchronizationManager::unbindResourceIfPossible);
		return resources;
	}

	@Override
	protected void doResume(@Nullable Object transaction, Object resources) {
		((Map<?, ?>) resources).forEach(TransactionSynchronizationManager::bindResource);
	}

	@Override
	protected void doBegin(Object transaction, TransactionDefinition definition) {
		throw unable();
	}

	@Override
	protected void doCommit(DefaultTransactionStatus status) {
		throw unable();
	}

	@Override
	protected void doRollback(DefaultTransactionStatus status) {
		throw unable();
	}

	private static IllegalTransactionStateException unable() {
		return new IllegalTransactionStateException(
				"The running transaction's manager is unknown. Declare it as a bean");
	}

}
