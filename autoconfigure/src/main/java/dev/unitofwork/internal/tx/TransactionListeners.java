package dev.unitofwork.internal.tx;

import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.beans.factory.BeanNameAware;
import org.springframework.beans.factory.HierarchicalBeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.util.function.SingletonSupplier;

/**
 * Listens to every transaction manager bean. A listener sees what a synchronization
 * cannot: it runs after all of them and just before the commit, and what it throws
 * afterwards reaches the caller.
 */
@SuppressWarnings("ThreadLocalUsage") // one per application
public final class TransactionListeners implements BeanPostProcessor, BeanFactoryAware, BeanNameAware {

	private ThreadLocal<@Nullable OpenTransaction> top = new ThreadLocal<>();

	MonitorInstaller monitors = new MonitorInstaller();

	private String name = "";

	@Override
	public void setBeanName(String name) {
		this.name = name;
	}

	/** The contexts of a hierarchy listen to each other's managers. */
	@Override
	public void setBeanFactory(BeanFactory beans) {
		BeanFactory parent = ((HierarchicalBeanFactory) beans).getParentBeanFactory();
		if (parent != null && parent.containsBean(this.name)) {
			TransactionListeners shared = parent.getBean(this.name, TransactionListeners.class);
			this.top = shared.top;
			this.monitors = shared.monitors;
		}
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		if (bean instanceof ConfigurableTransactionManager configurable
				&& bean instanceof PlatformTransactionManager manager) {
			List<TransactionExecutionListener> listeners = new ArrayList<>(
					configurable.getTransactionExecutionListeners());
			listeners.add(new Listener(manager));
			configurable.setTransactionExecutionListeners(listeners);
		}
		return bean;
	}

	/** Returns the innermost transaction, unless that is suspended or unknown. */
	@Nullable OpenTransaction current() {
		OpenTransaction open = innermost();
		return (open != null && open.isBound()) ? open : null;
	}

	private @Nullable OpenTransaction innermost() {
		OpenTransaction open = this.top.get();
		// A TransactionException out of a synchronization skips the listeners.
		while (open != null && open.execution.isCompleted()) {
			open = open.outer;
			this.top.set(open);
		}
		return open;
	}

	/** Returns the transactions that a write on this thread could land in. */
	List<OpenTransaction> bound() {
		List<OpenTransaction> bound = new ArrayList<>(2);
		for (OpenTransaction open = innermost(); open != null; open = open.outer) {
			if (open.isBound()) {
				bound.add(open);
			}
		}
		return bound;
	}

	private void setListening(boolean listening) {
		for (OpenTransaction open = innermost(); open != null; open = open.outer) {
			if (open.synchronization != null) {
				open.synchronization.savepoints.listening = listening;
			}
		}
	}

	private final class Listener implements TransactionExecutionListener {

		private final SingletonSupplier<ManagerInfo> manager;

		Listener(PlatformTransactionManager manager) {
			this.manager = SingletonSupplier.of(() -> ManagerInfo.of(manager));
		}

		@Override
		public void afterBegin(TransactionExecution execution, @Nullable Throwable failure) {
			if (failure == null && execution.isNewTransaction()) {
				OpenTransaction open = new OpenTransaction(this.manager.obtain(), execution, innermost());
				open.monitor = TransactionListeners.this.monitors.atBegin(open.manager, execution);
				TransactionListeners.this.top.set(open);
			}
			else if (failure == null) {
				OpenTransaction open = find(execution);
				if (open != null && open.synchronization != null) {
					open.synchronization.savepoints.taken(execution);
				}
			}
		}

		@Override
		public void beforeCommit(TransactionExecution execution) {
			OpenTransaction open = find(execution);
			if (open != null && execution.isNewTransaction()) {
				if (open.synchronization != null) {
					open.synchronization.beforeDatabaseCommit();
				}
				open.committing = true;
			}
		}

		@Override
		public void beforeRollback(TransactionExecution execution) {
			OpenTransaction open = find(execution);
			if (!execution.isNewTransaction()) {
				setListening(true);
			}
			else if (open != null && open.synchronization != null) {
				open.synchronization.completion.reportRollingBack();
			}
		}

		@Override
		public void afterCommit(TransactionExecution execution, @Nullable Throwable failure) {
			// What a released savepoint holds simply stays in the unit.
			if (execution.isNewTransaction()) {
				afterRollback(execution, failure);
			}
		}

		@Override
		public void afterRollback(TransactionExecution execution, @Nullable Throwable failure) {
			OpenTransaction open = find(execution);
			UnitSynchronization synchronization = (open != null) ? open.synchronization : null;
			try {
				if (synchronization != null && execution.isNewTransaction()) {
					// What this throws reaches the owner of the transaction.
					synchronization.endForeign(failure, Failures::rethrow);
				}
				else if (!execution.isNewTransaction()) {
					setListening(false);
					if (synchronization != null) {
						synchronization.savepoints.rolledBack(execution, failure);
					}
				}
			}
			finally {
				if (open != null && execution.isNewTransaction()) {
					TransactionListeners.this.top.set(open.outer);
				}
			}
		}

		/** Finds a transaction, or the one that a savepoint belongs to. */
		private @Nullable OpenTransaction find(TransactionExecution execution) {
			OpenTransaction open = innermost();
			while (open != null && (execution.isNewTransaction() ? open.execution != execution
					: !open.manager.serves(this.manager.obtain()))) {
				open = open.outer;
			}
			return open;
		}

	}

}
