package dev.unitofwork.testing;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.Action;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

/**
 * Runs code on other threads.
 */
public final class Threads {

	private Threads() {
	}

	public static CompletableFuture<Void> start(Action action) {
		return CompletableFuture.runAsync(() -> {
			try {
				action.run();
			}
			catch (Exception ex) {
				throw new CompletionException(ex);
			}
		}, (task) -> new Thread(task).start()).orTimeout(60, TimeUnit.SECONDS);
	}

	/** Runs an action on a new thread, and returns what it threw. */
	public static Throwable failureOf(Action action) {
		return start(action).handle((result, failure) -> (failure != null) ? failure.getCause() : null).join();
	}

	public static void waitFor(CountDownLatch latch) {
		assertThatNoException().isThrownBy(() -> assertThat(latch.await(30, TimeUnit.SECONDS)).isTrue());
	}

}
