package dev.unitofwork.internal.reactive;

import java.util.Optional;
import java.util.function.Supplier;

import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Doom;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.RootCall;
import dev.unitofwork.internal.core.Transaction;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

import org.springframework.core.Ordered;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.QueryTimeoutException;
import org.springframework.dao.TransientDataAccessResourceException;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.ReactiveTransaction;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;

/**
 * A unit's tie to a reactive transaction, its own or someone else's.
 */
final class ReactiveCompletion implements Transaction, TransactionSynchronization, Ordered {

	final RootCall call;

	private final DefaultUnits units;

	private final ReactiveTransactionManager manager;

	private final ReactiveTransaction status;

	private final boolean guest;

	private volatile boolean suspended;

	private volatile boolean prepared;

	private volatile @Nullable Integer reported;

	ReactiveCompletion(DefaultUnits units, ReactiveTransactionManager manager, ReactiveTransaction status,
			boolean guest) {
		this.units = units;
		this.manager = manager;
		this.status = status;
		this.guest = guest;
		this.call = units.beginAsync(this);
	}

	static @Nullable ReactiveCompletion among(TransactionSynchronizationManager synchronizations,
			ReactiveTransactionManager manager) {
		if (synchronizations.isSynchronizationActive()) {
			for (TransactionSynchronization candidate : synchronizations.getSynchronizations()) {
				if (candidate instanceof ReactiveCompletion completion && completion.manager.equals(manager)
						&& completion.status.hasTransaction()) {
					return completion;
				}
			}
		}
		return null;
	}

	DefaultUnit unit() {
		return this.call.unit();
	}

	/** Ends the unit's own transaction, and then the unit. */
	Mono<Void> end(@Nullable Throwable thrown) {
		return step(() -> this.call.conclude(thrown, true)).thenReturn(Mono.defer(this::commit))
			.onErrorResume((refusal) -> Mono.just(rollBack(refusal)))
			.flatMap((decision) -> decision)
			.then(step(this.call::finish));
	}

	private Mono<Void> commit() {
		this.prepared = true;
		return failureOf(() -> this.manager.commit(this.status)).flatMap((failure) -> {
			Outcome.Status outcome = failure.isEmpty() ? Outcome.Status.COMMITTED : judge(failure.get());
			boolean committed = outcome == Outcome.Status.COMMITTED;
			return decide(outcome, committed ? null : failure.get(), committed ? failure.orElse(null) : null);
		});
	}

	private Mono<Void> rollBack(Throwable refusal) {
		return failureOf(() -> this.manager.rollback(this.status))
			.flatMap((failure) -> decide(Outcome.Status.ROLLED_BACK, refusal, failure.orElse(null)));
	}

	private static Mono<Optional<Throwable>> failureOf(Supplier<Mono<Void>> operation) {
		return Mono.defer(operation)
			.thenReturn(Optional.<Throwable>empty())
			.onErrorResume((failure) -> Mono.just(Optional.of(failure)));
	}

	private Outcome.Status judge(@Nullable Throwable failure) {
		Integer known = this.reported;
		if (known != null && known == STATUS_COMMITTED) {
			return Outcome.Status.COMMITTED;
		}
		boolean lost = failure instanceof DataAccessResourceFailureException
				|| failure instanceof TransientDataAccessResourceException || failure instanceof QueryTimeoutException;
		// A rollback that worked after the commit had failed shows that
		// the database answered.
		boolean refused = known != null && known == STATUS_ROLLED_BACK && !lost;
		return (refused || !this.prepared) ? Outcome.Status.ROLLED_BACK : Outcome.Status.UNKNOWN;
	}

	private Mono<Void> decide(Outcome.Status outcome, @Nullable Throwable cause, @Nullable Throwable later) {
		return step(() -> {
			this.call.decide(outcome, cause);
			if (later != null) {
				this.call.fail(later);
			}
			return null;
		});
	}

	private Mono<Void> step(Supplier<@Nullable Throwable> step) {
		return Offload.step(this.units, unit(), step);
	}

	@Override
	public Mono<Void> beforeCommit(boolean readOnly) {
		// Spring does not roll back after an exception of its own kind.
		return !this.guest ? Mono.empty()
				: step(() -> Failures.attempt(this.call::prepare))
					.onErrorMap(TransactionException.class,
							(failure) -> new Doom("a step before its commit failed", failure, true)
								.explain(unit().name()))
					.doOnSuccess((none) -> this.prepared = true);
	}

	@Override
	public Mono<Void> afterCommit() {
		return this.guest ? finishAsGuest(STATUS_COMMITTED) : Mono.empty();
	}

	@Override
	public Mono<Void> afterCompletion(int status) {
		if (this.guest && this.reported == null) {
			return finishAsGuest(status).doOnError((failure) -> {
				if (judge(null) != Outcome.Status.ROLLED_BACK) {
					unit().logFailure(failure);
				}
			}).onErrorComplete();
		}
		this.reported = status;
		return Mono.empty();
	}

	private Mono<Void> finishAsGuest(int status) {
		this.reported = status;
		Outcome.Status outcome = judge(null);
		Doom doom = unit().doom();
		return decide(outcome, (doom != null && outcome != Outcome.Status.COMMITTED) ? doom.cause() : null, null)
			.then(step(this.call::finish));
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
		return this.guest;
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
		return this.reported != null;
	}

	@Override
	public Part join(UnitOptions options, boolean nested) {
		if (nested) {
			throw new NestedTransactionNotSupportedException("A blocking call cannot nest in a reactive transaction");
		}
		return Part.NONE;
	}

	@Override
	public Part own() {
		return Part.NONE; // the transaction is ended here, not by the call
	}

}
