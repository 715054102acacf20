package dev.unitofwork.internal.reactive;

import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.txsupport.UnitDefinition;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.DefaultUnits;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

import org.springframework.transaction.ReactiveTransaction;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.reactive.TransactionContextManager;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;

/**
 * Gives a reactive call its transaction: a new one, the one it finds itself in, or none.
 */
final class TransactionBoundary extends ReactiveBoundary {

	private final ReactiveTransactionManager manager;

	private TransactionBoundary(DefaultUnits units, ReactiveTransactionManager manager) {
		super(units);
		this.manager = manager;
	}

	static ReactiveBoundary of(DefaultUnits units, Object manager) {
		return new TransactionBoundary(units, (ReactiveTransactionManager) manager);
	}

	@Override
	Context share(Context context) {
		// An independent unit gets a transaction context of its own, rather than
		// suspending the caller's: after a cancellation, the caller goes on before this
		// one has rolled back.
		Context base = (this.units.options().propagation() == Propagation.REQUIRES_NEW) ? Context.empty() : context;
		return context.putAll(TransactionContextManager.getOrCreateContext()
			.apply(TransactionContextManager.getOrCreateContextHolder().apply(base))
			.readOnly());
	}

	@Override
	Mono<Entered> enter(@Nullable DefaultUnit running) {
		UnitOptions options = this.units.options();

		return TransactionSynchronizationManager.forCurrentTransaction().flatMap((synchronizations) -> {
			// A unit in the running transaction is among its synchronizations.
			ReactiveUnitTransaction tied = ReactiveUnitTransaction.among(synchronizations, this.manager);
			if (tied != null && tied.unit().isRunning()) {
				return Mono.just(join(tied.unit()));
			}
			if (!options.transactional() && (running != null || !synchronizations.isActualTransactionActive())) {
				return super.enter(running);
			}
			boolean fresh = tied != null || !synchronizations.isSynchronizationActive();
			int propagation = !fresh ? TransactionDefinition.PROPAGATION_REQUIRED : options.transactional()
					? TransactionDefinition.PROPAGATION_REQUIRES_NEW : TransactionDefinition.PROPAGATION_NOT_SUPPORTED;
			return this.manager.getReactiveTransaction(new UnitDefinition(options, propagation))
				.map((status) -> tie(status, !fresh && !status.isNewTransaction(), synchronizations));
		});
	}

	private Entered tie(ReactiveTransaction status, boolean foreign,
			TransactionSynchronizationManager synchronizations) {
		ReactiveUnitTransaction transaction = new ReactiveUnitTransaction(this.units, this.manager, status,
				synchronizations, foreign);
		if (synchronizations.isSynchronizationActive()) {
			synchronizations.registerSynchronization(transaction);
		}
		return foreign ? join(transaction.unit()) : new Entered(transaction.completion, transaction::end);
	}

}
