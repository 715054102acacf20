package dev.unitofwork;

import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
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
		// Not a future, whose wait may run other tasks of the common pool on this thread.
		BlockingQueue<Optional<Throwable>> result = new ArrayBlockingQueue<>(1);
		Runnable task = () -> {
			try {
				action.run();
				result.add(Optional.empty());
			}
			catch (Throwable ex) {
				result.add(Optional.of(ex));
			}
		};
		try {
			executor.execute(task);
		}
		catch (RejectedExecutionException ex) {
			task.run();
		}
		Throwable failure = take(result).orElse(null);
		if (failure instanceof Error error) {
			throw error;
		}
		if (failure != null) {
			throw (failure instanceof Exception exception) ? exception : new ExecutionException(failure);
		}
	}

	private static <T> T take(BlockingQueue<T> queue) {
		boolean interrupted = false;
		try {
			while (true) {
				try {
					return queue.take();
				}
				catch (InterruptedException ex) {
					interrupted = true;
				}
			}
		}
		finally {
			if (interrupted) {
				Thread.currentThread().interrupt();
			}
		}
	}

}
