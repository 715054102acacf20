package dev.unitofwork.internal.tx;

import java.util.List;

import dev.unitofwork.Action;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.connection.HiddenDatabase;
import dev.unitofwork.internal.connection.TransactionDatabase;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.txsupport.UnitDefinition;
import dev.unitofwork.internal.unit.TransactionStrategy;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitTransaction;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Gives a new unit its transaction: a new one, the one it finds itself in, or none.
 */
public final class SpringTransactionStrategy implements TransactionStrategy {

	private final ManagerResolver managers;

	private final TransactionListeners open;

	private final UnitOptions options;

	/** Needs no lock: a manager is immutable, and looking it up twice does no harm. */
	private @Nullable ManagerInfo resolved;

	public SpringTransactionStrategy(ManagerResolver managers, TransactionListeners open, UnitOptions options) {
		this.managers = managers;
		this.open = open;
		this.options = options;
	}

	private @Nullable ManagerInfo wanted() {
		if (!this.options.transactional()) {
			return null;
		}
		ManagerInfo manager = this.resolved;
		if (manager == null) {
			String name = this.options.transactionManager();
			manager = this.managers.find(name).orElse(null);
			if (manager == null && !name.isEmpty()) {
				throw refusal("names the reactive manager " + Text.quote(name) + ", but does not return Mono or Flux");
			}
			this.resolved = manager;
		}
		return manager;
	}

	@Override
	public boolean isRequired() {
		return wanted() != null;
	}

	@Override
	public boolean isServedBy(UnitTransaction running) {
		ManagerInfo wanted = wanted();
		if (running instanceof SpringTransaction tie) {
			return wanted == null || tie.manager.serves(wanted);
		}
		// A transaction that began inside the unit is one that the call must follow.
		return wanted == null && !isActive();
	}

	@Override
	public UnitTransaction begin(UnitCompletion completion) {
		ManagerInfo wanted = wanted();
		if (wanted == null && !isActive()) {
			return UnitTransaction.NONE;
		}
		OpenTransaction found = this.open.current();
		// With nothing running, REQUIRES_NEW only steps aside from what has just ended.
		boolean running = (found != null) ? !found.isOver()
				: TransactionSynchronizationManager.isSynchronizationActive();
		boolean independent = !running || this.options.propagation() == Propagation.REQUIRES_NEW;
		if (wanted == null && independent) {
			return new NoTransactionScope(runningManager(found), null);
		}
		ManagerInfo manager = (wanted != null) ? wanted : runningManager(found);
		int propagation = independent ? TransactionDefinition.PROPAGATION_REQUIRES_NEW : (wanted != null)
				? TransactionDefinition.PROPAGATION_REQUIRED : TransactionDefinition.PROPAGATION_MANDATORY;
		boolean synchronizing = !independent && TransactionSynchronizationManager.isSynchronizationActive();
		List<Object> before = (manager.database() == TransactionDatabase.OPAQUE)
				? List.copyOf(TransactionSynchronizationManager.getResourceMap().values()) : List.of();
		TransactionStatus status = manager.getTransaction(new UnitDefinition(this.options, propagation));
		// Only a mock calls a transaction old that it was asked to begin.
		if (independent || status.isNewTransaction()) {
			OpenTransaction begun = this.open.current();
			return tie(completion, manager, status, (begun != null && begun.execution == status) ? begun : null, before,
					true);
		}
		// One that is made of several transactions has no single one to be tracked by.
		OpenTransaction joined = (manager.key() != null || status instanceof DefaultTransactionStatus) ? found : null;
		boolean decorated = joined != null && manager.key() == null && joined.isDecoratedBy(status);
		manager.delegate().commit(status);
		if (!synchronizing) {
			throw refusal("cannot follow the running transaction, whose manager has synchronization switched off");
		}
		if (joined != null && !decorated && !joined.manager.serves(manager)) {
			throw refusal("cannot follow its manager's transaction while another manager's runs inside that. "
					+ "Put @UnitOfWork on the method that starts the outer transaction");
		}
		SpringTransaction foreign = tie(completion, manager, status, joined, List.of(), false);
		if (joined != null && joined.committing) {
			foreign.synchronization.joinDuringCommit();
		}
		return foreign;
	}

	private SpringTransaction tie(UnitCompletion completion, ManagerInfo asked, TransactionStatus status,
			@Nullable OpenTransaction tracked, List<Object> before, boolean own) {
		ManagerInfo manager = managerOf(asked, tracked, own);

		MonitorInstaller monitors = this.open.monitors;
		TransactionDatabase database = (manager.database() != TransactionDatabase.OPAQUE) ? manager.database()
				: new HiddenDatabase(before, () -> monitors.cannotKnow(manager, "that manager does not show its "
						+ "connection. If it decorates another manager, declare that one as a bean too"));
		return new SpringTransaction(completion, manager, database, status, own, tracked, monitors);
	}

	private static ManagerInfo managerOf(ManagerInfo asked, @Nullable OpenTransaction tracked, boolean own) {
		if (tracked == null) {
			return asked;
		}
		if (!tracked.manager.serves(asked)) {
			return tracked.manager.behind(asked);
		}
		return own ? asked : tracked.manager;
	}

	private ManagerInfo runningManager(@Nullable OpenTransaction found) {
		return (found != null) ? found.manager : NonBeanManager.find(this.managers);
	}

	@Override
	public boolean isActive() {
		return TransactionSynchronizationManager.isActualTransactionActive();
	}

	@Override
	public void runWithoutTransaction(UnitTransaction finished, Action action) {
		NoTransactionScope.run(this.open, (finished instanceof SpringTransaction tie) ? tie : null, action);

	}

	private IllegalStateException refusal(String problem) {
		return new IllegalStateException("Unit " + Text.quote(this.options.name()) + " " + problem);
	}

}
