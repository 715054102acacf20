package dev.unitofwork.internal.tx;

import java.util.List;

import dev.unitofwork.Action;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.core.RootCall;
import dev.unitofwork.internal.core.Text;
import dev.unitofwork.internal.core.Transaction;
import dev.unitofwork.internal.core.Transactions;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Gives a new unit its transaction: a new one, the one it finds itself in, or none.
 */
public final class SpringTransactions implements Transactions {

	private final Managers managers;

	private final OpenTransactions open;

	private final UnitOptions options;

	/** Needs no lock: a manager is immutable, and looking it up twice does no harm. */
	private @Nullable Manager resolved;

	public SpringTransactions(Managers managers, OpenTransactions open, UnitOptions options) {
		this.managers = managers;
		this.open = open;
		this.options = options;
	}

	private @Nullable Manager wanted() {
		if (!this.options.transactional()) {
			return null;
		}
		Manager manager = this.resolved;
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
	public boolean isServedBy(@Nullable Transaction running) {
		Manager wanted = wanted();
		if (running instanceof UnitTransaction tie) {
			return wanted == null || tie.manager.serves(wanted);
		}
		// A transaction that began inside the unit is one that the call must follow.
		return wanted == null && !isActive();
	}

	@Override
	public @Nullable Transaction begin(RootCall call) {
		Manager wanted = wanted();
		if (wanted == null && !isActive()) {
			return null;
		}
		OpenTransaction found = this.open.current();
		// With nothing running, REQUIRES_NEW only steps aside from what has just ended.
		boolean running = (found != null) ? !found.isOver()
				: TransactionSynchronizationManager.isSynchronizationActive();
		boolean independent = !running || this.options.propagation() == Propagation.REQUIRES_NEW;
		if (wanted == null && independent) {
			return new Suspension(call, new Outside(runningManager(found), null)::end);
		}
		Manager manager = (wanted != null) ? wanted : runningManager(found);
		int propagation = independent ? TransactionDefinition.PROPAGATION_REQUIRES_NEW : (wanted != null)
				? TransactionDefinition.PROPAGATION_REQUIRED : TransactionDefinition.PROPAGATION_MANDATORY;
		boolean synchronizing = !independent && TransactionSynchronizationManager.isSynchronizationActive();
		List<Object> before = (manager.database() == Database.OPAQUE)
				? List.copyOf(TransactionSynchronizationManager.getResourceMap().values()) : List.of();
		TransactionStatus status = manager.getTransaction(new Definition(this.options, propagation));
		// Only a mock calls a transaction old that it was asked to begin.
		if (independent || status.isNewTransaction()) {
			OpenTransaction begun = this.open.current();
			return tie(call, manager, status, (begun != null && begun.execution == status) ? begun : null, before,
					true);
		}
		// One that is made of several transactions has no single one to be heard by.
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
		UnitTransaction guest = tie(call, manager, status, joined, List.of(), false);
		if (joined != null && joined.committing) {
			guest.completion.joinDuringCommit();
		}
		return guest;
	}

	private UnitTransaction tie(RootCall call, Manager asked, TransactionStatus status, @Nullable OpenTransaction heard,
			List<Object> before, boolean own) {
		Manager manager = managerOf(asked, heard, own);

		Watches watches = this.open.watches;
		Database database = (manager.database() != Database.OPAQUE) ? manager.database()
				: new HiddenDatabase(before, () -> watches.cannotKnow(manager, "that manager does not show its "
						+ "connection. If it decorates another manager, declare that one as a bean too"));
		return new UnitTransaction(call, manager, database, status, own, heard, watches);
	}

	private static Manager managerOf(Manager asked, @Nullable OpenTransaction heard, boolean own) {
		if (heard == null) {
			return asked;
		}
		if (!heard.manager.serves(asked)) {
			return heard.manager.behind(asked);
		}
		return own ? asked : heard.manager;
	}

	private Manager runningManager(@Nullable OpenTransaction found) {
		return (found != null) ? found.manager : UnknownManager.find(this.managers);
	}

	@Override
	public boolean isActive() {
		return TransactionSynchronizationManager.isActualTransactionActive();
	}

	@Override
	public void outside(@Nullable Transaction finished, Action action) {
		Outside.run(this.open, (finished instanceof UnitTransaction tie) ? tie : null, action);

	}

	private IllegalStateException refusal(String problem) {
		return new IllegalStateException("Unit " + Text.quote(this.options.name()) + " " + problem);
	}

}
