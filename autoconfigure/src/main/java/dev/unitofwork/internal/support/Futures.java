package dev.unitofwork.internal.support;

import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

import org.jspecify.annotations.Nullable;

/**
 * Waits for futures. On a worker of the common pool, a {@link CompletableFuture}'s own
 * methods run other tasks meanwhile, which would find themselves in the waiting unit.
 */
public final class Futures {

	private Futures() {
	}

	/** Does what {@link CompletableFuture#join} does, through any interrupt. */
	public static <T extends @Nullable Object> T join(CompletableFuture<T> future) {
		boolean interrupted = false;
		while (!future.isDone()) {
			try {
				endOf(future).take();
			}
			catch (InterruptedException ex) {
				interrupted = true;
			}
		}
		if (interrupted) {
			Thread.currentThread().interrupt();
		}
		return future.join();
	}

	/** Waits and throws as {@link Future#get} does. */
	public static void await(Future<?> future) throws InterruptedException, ExecutionException {
		if (future instanceof CompletableFuture<?> completable && !completable.isDone()) {
			endOf(completable).take();
		}
		future.get();
	}

	/** Waits for a limited time, and returns whether it has ended in any way. */
	public static boolean endsWithin(CompletableFuture<?> future, long nanos) throws InterruptedException {
		return future.isDone() || (nanos > 0 && endOf(future).poll(nanos, TimeUnit.NANOSECONDS) != null);
	}

	/** Unlike a latch, a queue lets that pool start a spare worker. */
	@SuppressWarnings("FutureReturnValueIgnored") // the caller asks the future itself
	private static BlockingQueue<Boolean> endOf(CompletableFuture<?> future) {
		BlockingQueue<Boolean> end = new ArrayBlockingQueue<>(1);
		future.whenComplete((result, failure) -> end.add(true));
		return end;
	}

}
