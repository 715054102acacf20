package dev.unitofwork.internal.aop;

import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;

import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Failures;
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
		Attempt attempt = new Attempt();
		try {
			this.units.run((unit) -> {
				attempt.result = invocation.proceed();
				attempt.failure = failureOf(attempt.result);
				if (attempt.failure != null) {
					throw attempt.failure;
				}
			});
		}
		catch (Throwable ex) {
			if (!Failures.same(ex, attempt.failure)) {
				throw ex;
			}
		}
		return attempt.result;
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
			future.get();
			return null;
		}
		catch (ExecutionException ex) {
			return Objects.requireNonNullElse(ex.getCause(), ex);
		}
		catch (CancellationException ex) {
			return ex;
		}
	}

	private static final class Attempt {

		@Nullable Object result;

		@Nullable Throwable failure;

	}

}
