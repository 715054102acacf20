package dev.unitofwork.internal.aop;

import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitTransaction;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;

/**
 * Runs a method as a unit that ends when its {@link CompletionStage} does, on the thread
 * that completes that, and before the caller sees the result.
 *
 * @param units starts the unit
 */
record StageInterceptor(DefaultUnits units) implements MethodInterceptor {

	@Override
	// A Body may return null.
	@SuppressWarnings({ "NullAway", "FutureReturnValueIgnored" })
	public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
		UnitCompletion call = this.units.beginAsync(UnitTransaction.NONE);
		CompletionStage<?> stage = null;
		Throwable thrown = null;
		try {
			stage = (CompletionStage<?>) this.units.bound(call.unit(), (unit) -> invocation.proceed());
		}
		catch (Throwable ex) {
			thrown = ex;
		}
		if (stage == null) {
			Throwable failure = end(call, thrown);
			if (failure != null) {
				throw failure;
			}
			return null;
		}
		Result result = new Result(this, call, stage);
		stage.whenComplete((value, failure) -> result.settle(value,
				(failure instanceof CompletionException && failure.getCause() != null) ? failure.getCause() : failure));
		return result;
	}

	@SuppressWarnings("NullAway") // a Body may return null
	private @Nullable Throwable end(UnitCompletion call, @Nullable Throwable thrown) {
		return this.units.bound(call.unit(), (unit) -> call.end(thrown));
	}

	/**
	 * What the caller holds. Giving up on it, by cancelling or completing it, rolls the
	 * unit back, and has no effect once the unit has begun to end.
	 */
	private static final class Result extends CompletableFuture<@Nullable Object> {

		private final AtomicBoolean ending = new AtomicBoolean();

		private final StageInterceptor interceptor;

		private final UnitCompletion call;

		private final CompletionStage<?> source;

		Result(StageInterceptor interceptor, UnitCompletion call, CompletionStage<?> source) {
			this.interceptor = interceptor;
			this.call = call;
			this.source = source;
		}

		@Override
		public boolean cancel(boolean interrupt) {
			return completeExceptionally(new CancellationException("The caller cancelled the result")) || isCancelled();
		}

		@Override
		public boolean completeExceptionally(Throwable failure) {
			Throwable result = giveUp(Objects.requireNonNull(failure));
			return result != null && super.completeExceptionally(result);
		}

		@Override
		public boolean complete(@Nullable Object fallback) {
			Throwable result = giveUp(new CancellationException("The caller completed the result itself"));
			if (result != null) {
				Arrays.stream(result.getSuppressed()).forEach(this.call.unit()::logFailure);
			}
			return result != null && super.complete(fallback);
		}

		/** Rolls back and returns the reason, unless the unit is ending already. */
		private @Nullable Throwable giveUp(Throwable reason) {
			if (!this.ending.compareAndSet(false, true)) {
				return null;
			}
			this.call.giveUp(); // whatever commitOn lists
			// A minimal stage refuses to be cancelled, and just runs on.
			Failures.attempt(() -> ((Future<?>) this.source).cancel(true));
			return this.interceptor.end(this.call, reason);
		}

		void settle(@Nullable Object value, @Nullable Throwable thrown) {
			if (this.ending.compareAndSet(false, true)) {
				Throwable failure = this.interceptor.end(this.call, thrown);
				if (failure != null) {
					super.completeExceptionally(failure);
				}
				else {
					super.complete(value);
				}
			}
		}

	}

}
