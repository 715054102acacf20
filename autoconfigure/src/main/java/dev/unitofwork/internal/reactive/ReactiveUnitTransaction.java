package dev.unitofwork.internal.reactive;

import java.util.function.Consumer;
import java.util.function.Supplier;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.txsupport.CommitFailures;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.Evidence;
import dev.unitofwork.internal.unit.TransactionPart;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitTransaction;
import io.r2dbc.spi.ConnectionFactory;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

import org.springframework.core.Ordered;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.ReactiveTransaction;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;

/**
 * A unit's tie to a reactive transaction, its own or someone else's.
 */
final class ReactiveUnitTransaction implements UnitTransaction, TransactionSynchronization, Ordered {

	private static final boolean R2DBC = ClassUtils.isPresent(
			"org.springframework.r2dbc.connection.R2dbcTransactionManager",
			ReactiveUnitTransaction.class.getClassLoader());

	final UnitCompletion completion;

	private final DefaultUnits units;

	private final ReactiveTransactionManager manager;

	private final ReactiveTransaction status;

	private final TransactionSynchronizationManager synchronizations;

	private final boolean foreign;

	private volatile boolean suspended;

	private volatile boolean completed;

	/** Whether the commit may have been sent. */
	private volatile boolean sent;

	ReactiveUnitTransaction(DefaultUnits units, ReactiveTransactionManager manager, ReactiveTransaction status,
			TransactionSynchronizationManager synchronizations, boolean foreign) {
		this.synchronizations = synchronizations;
		this.units = units;
		this.manager = manager;
		this.status = status;
		this.foreign = foreign;
		this.completion = units.beginAsync(this);
		if (foreign) {
			watchForCommit();
		}
	}

	static @Nullable ReactiveUnitTransaction among(TransactionSynchronizationManager synchronizations,
			ReactiveTransactionManager manager) {
		if (synchronizations.isSynchronizationActive()) {
			for (TransactionSynchronization candidate : synchronizations.getSynchronizations()) {
				if (candidate instanceof ReactiveUnitTransaction tied && tied.manager.equals(manager)
						&& tied.status.hasTransaction()) {
					return tied;
				}
			}
		}
		return null;
	}

	DefaultUnit unit() {
		return this.completion.unit();
	}

	/** Ends the unit's own transaction, and then the unit. */
	Mono<Void> end(@Nullable Throwable thrown) {
		return step(() -> this.completion.endBody(thrown)).thenReturn(Mono.defer(this::commitAndDecide))
			.onErrorResume((refusal) -> Mono.just(rollBackAndDecide(refusal)))
			.flatMap((decision) -> decision)
			.then(step(this.completion::finish));
	}

	private Mono<Void> commitAndDecide() {
		this.completion.reportCommitting();
		watchForCommit();
		return afterwards(() -> this.manager.commit(this.status)
			.doOnSuccess((none) -> this.completion.report(Evidence.Answer.COMMITTED)), this.completion::decide);
	}

	/** Comes after the synchronizations that are registered so far. */
	private void watchForCommit() {
		if (this.synchronizations.isSynchronizationActive()) {
			this.synchronizations.registerSynchronization(new TransactionSynchronization() {

				@Override
				public Mono<Void> beforeCommit(boolean readOnly) {
					return Mono.fromRunnable(() -> ReactiveUnitTransaction.this.sent = true);
				}

			});
		}
	}

	private Mono<Void> rollBackAndDecide(Throwable refusal) {
		return afterwards(() -> this.manager.rollback(this.status), (failure) -> {
			this.completion.refuse(refusal);
			this.completion.decide(failure);
		});
	}

	/** Runs an operation of the manager, and then a step that takes its failure. */
	private Mono<Void> afterwards(Supplier<Mono<Void>> operation, Consumer<@Nullable Throwable> next) {
		return Mono.defer(operation).materialize().flatMap((end) -> step(() -> {
			next.accept(end.getThrowable());
			return null;
		}));
	}

	private Mono<Void> step(Supplier<@Nullable Throwable> step) {
		return BlockingSteps.step(this.units, unit(), step);
	}

	@Override
	public Evidence.Failure classify(Throwable failure) {
		return CommitFailures.classify(failure);
	}

	@Override
	public Mono<Void> beforeCommit(boolean readOnly) {
		// Spring does not roll back after an exception of its own kind.
		return !this.foreign ? Mono.empty()
				: step(() -> Failures.attempt(this.completion::prepare))
					.onErrorMap(TransactionException.class, this.completion::stepFailed)
					.doOnSuccess((none) -> this.completion.reportCommitting());
	}

	@Override
	public Mono<Void> afterCommit() {
		return this.foreign ? complete(STATUS_COMMITTED) : Mono.empty();
	}

	@Override
	public Mono<Void> afterCompletion(int status) {
		return this.completed ? Mono.empty() : complete(status).doOnError(unit()::logFailure).onErrorComplete();
	}

	private Mono<Void> complete(int status) {
		if (status == STATUS_COMMITTED) {
			this.completion.report(Evidence.Answer.COMMITTED);
		}
		// Spring also reports a rollback if a driver has reconnected.
		if (status == STATUS_ROLLED_BACK && R2DBC && R2dbc.neverReconnects(this.manager)) {
			this.completion.report(Evidence.Answer.ROLLED_BACK);
		}
		if (status == STATUS_ROLLED_BACK && !this.sent) {
			this.completion.reportRollingBack();
		}
		this.completed = true;
		return this.foreign ? step(() -> this.completion.endWithForeignTransaction(null)) : Mono.empty();
	}

	@Override
	public Mono<Void> suspend() {
		return Mono.fromRunnable(() -> this.suspended = true);
	}

	@Override
	public Mono<Void> resume() {
		return Mono.fromRunnable(() -> this.suspended = false);
	}

	@Override
	public int getOrder() {
		return HIGHEST_PRECEDENCE;
	}

	@Override
	public boolean isForeign() {
		return this.foreign;
	}

	@Override
	public boolean isOnDatabase() {
		return this.status.hasTransaction();
	}

	@Override
	public boolean isSuspended() {
		return this.suspended;
	}

	@Override
	public boolean isOver() {
		return this.completed;
	}

	@Override
	public TransactionPart join(UnitOptions options, boolean nested) {
		if (nested) {
			throw new NestedTransactionNotSupportedException("A blocking call cannot nest in a reactive transaction");
		}
		return UnitTransaction.NONE;
	}

	private static final class R2dbc {

		/**
		 * With PostgreSQL's driver, a rollback that works after a failed commit shows
		 * that the server itself answered the commit with that error.
		 */
		static boolean neverReconnects(ReactiveTransactionManager manager) {
			ConnectionFactory factory = (manager instanceof R2dbcTransactionManager r2dbc)
					? r2dbc.getConnectionFactory() : null;
			return factory != null && factory.getMetadata().getName().equals("PostgreSQL");
		}

	}

}
