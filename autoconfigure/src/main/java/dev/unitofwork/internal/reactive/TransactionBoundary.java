package dev.unitofwork.internal.reactive;

import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Transactions;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

import org.springframework.transaction.ReactiveTransaction;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.reactive.TransactionContextManager;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import org.springframework.transaction.support.DefaultTransactionDefinition;

/**
 * Gives a reactive call its transaction: a new one, the one it finds itself in, or none.
 */
final class TransactionBoundary extends Boundary {

	private final ReactiveTransactionManager manager;

	private TransactionBoundary(DefaultUnits units, ReactiveTransactionManager manager) {
		super(units);
		this.manager = manager;
	}

	static Boundary of(DefaultUnits units, Object manager) {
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
			// A unit that ends with the running transaction is among
			// its synchronizations.
			ReactiveCompletion tied = ReactiveCompletion.among(synchronizations, this.manager);
			if (tied != null && tied.unit().isRunning()) {
				return Mono.just(join(tied.unit()));
			}
			if (!options.transactional() && (running != null || !synchronizations.isActualTransactionActive())) {
				return super.enter(running);
			}
			boolean fresh = tied != null || !synchronizations.isSynchronizationActive();
			int propagation = !fresh ? TransactionDefinition.PROPAGATION_REQUIRED : options.transactional()
					? TransactionDefinition.PROPAGATION_REQUIRES_NEW : TransactionDefinition.PROPAGATION_NOT_SUPPORTED;
			return this.manager.getReactiveTransaction(definition(options, propagation))
				.map((status) -> tie(status, !fresh && !status.isNewTransaction(), synchronizations));
		});
	}

	private Entered tie(ReactiveTransaction status, boolean guest, TransactionSynchronizationManager synchronizations) {
		ReactiveCompletion completion = new ReactiveCompletion(this.units, this.manager, status, guest);
		if (synchronizations.isSynchronizationActive()) {
			synchronizations.registerSynchronization(completion);
		}
		return guest ? join(completion.unit()) : new Entered(completion.call, completion::end);
	}

	private static TransactionDefinition definition(UnitOptions options, int propagation) {
		DefaultTransactionDefinition definition = new DefaultTransactionDefinition(propagation);
		definition.setName(options.name());
		definition.setReadOnly(options.readOnly());
		definition.setIsolationLevelName("ISOLATION_" + options.isolation());
		definition.setTimeout(Transactions.timeoutSeconds(options));
		return definition;
	}

}
