package dev.unitofwork.internal.aop;

import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;

import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Futures;
import dev.unitofwork.internal.unit.RollbackReason;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;

/**
 * Runs a method whose future is done when it returns, as that of an {@code @Async} method
 * is. The future decides the outcome.
 *
 * @param units starts the unit
 * @param method the method's name, for messages
 * @param waits whether to wait for an unfinished future, as the worker would do anyway
 */
record FutureInterceptor(Units units, String method, boolean waits) implements MethodInterceptor {

	@Override
	public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
		AtomicReference<@Nullable Object> result = new AtomicReference<>();
		AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
		try {
			this.units.run((unit) -> {
				result.set(invocation.proceed());
				failure.set(failureOf(result.get()));
				Optional.ofNullable(failure.get()).ifPresent(Failures::rethrow);
			});
		}
		catch (Throwable ex) {
			if (!Failures.same(ex, failure.get())) {
				throw ex;
			}
		}
		return result.get();
	}

	private @Nullable Throwable failureOf(@Nullable Object result) throws InterruptedException {
		Future<?> future = (result instanceof CompletionStage<?> stage) ? stage.toCompletableFuture()
				: (Future<?>) result;
		if (future == null) {
			return null;
		}
		if (!future.isDone() && !this.waits) {
			throw new RollbackReason(
					"it returned an unfinished future, which it cannot follow. Wait for the result inside the method",
					null, true)
				.explain(this.method);
		}
		try {
			Futures.await(future);
			return null;
		}
		catch (ExecutionException ex) {
			return Objects.requireNonNullElse(ex.getCause(), ex);
		}
		catch (CancellationException ex) {
			return ex;
		}
	}

}
