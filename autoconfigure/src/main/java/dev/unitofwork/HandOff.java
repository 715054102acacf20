package dev.unitofwork;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;

/**
 * Runs an action on an executor and waits for it, through any interrupt.
 */
final class HandOff {

	private HandOff() {
	}

	static void run(Executor executor, Action action) throws Exception {
		CompletableFuture<Optional<Throwable>> result = new CompletableFuture<>();
		Runnable task = () -> {
			try {
				action.run();
				result.complete(Optional.empty());
			}
			catch (Throwable ex) {
				result.complete(Optional.of(ex));
			}
		};
		try {
			executor.execute(task);
		}
		catch (RejectedExecutionException ex) {
			task.run();
		}
		Throwable failure = result.join().orElse(null);
		if (failure instanceof Error error) {
			throw error;
		}
		if (failure != null) {
			throw (failure instanceof Exception exception) ? exception : new ExecutionException(failure);
		}
	}

}
