package dev.unitofwork.internal.support;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.Action;

/**
 * Runs periodic chores, each on a daemon thread of its own, so that one that hangs holds
 * up no other.
 */
public final class Housekeeper implements AutoCloseable {

	private final List<ScheduledExecutorService> executors = new ArrayList<>();

	private final System.Logger logger;

	private boolean closed;

	public Housekeeper(System.Logger logger) {
		this.logger = logger;
	}

	@SuppressWarnings("FutureReturnValueIgnored") // the chore's failures are logged
	public synchronized void every(Duration period, String name, Action chore) {
		if (this.closed) {
			return;
		}
		ScheduledExecutorService executor = Executors.newSingleThreadScheduledExecutor(daemons(name));
		this.executors.add(executor);
		long nanos = TimeUnit.NANOSECONDS.convert(period);
		executor
			.scheduleWithFixedDelay(
					() -> Failures.attempt(chore,
							(failure) -> this.logger.log(Level.ERROR,
									"The chore '" + name + "' failed, and will run again", failure)),
					nanos, nanos, TimeUnit.NANOSECONDS);
	}

	/** Starts no more chores. One that is running is not interrupted. */
	@Override
	public synchronized void close() {
		this.closed = true;
		this.executors.forEach(ExecutorService::shutdown);
	}

	public static <T> CompletableFuture<T> callOnNewThread(String name, Callable<T> task) {
		CompletableFuture<T> result = new CompletableFuture<>();
		daemons(name)
			.newThread(() -> Failures.attempt(() -> result.complete(task.call()), result::completeExceptionally))
			.start();
		return result;
	}

	/** Makes threads that inherit no thread-local values, such as a tenant's key. */
	public static ThreadFactory daemons(String name) {
		return (task) -> {
			Thread thread = new Thread(null, task, "unitofwork-" + name, 0, false);
			thread.setDaemon(true);
			return thread;
		};
	}

}
