package dev.unitofwork.internal.durable;

import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.internal.support.Housekeeper;

/**
 * The threads that run handlers. A row in their queue is picked, but gets no heartbeats.
 * So one that has to wait is given back, before it is taken for a failed attempt.
 */
final class WorkerThreads extends ThreadPoolExecutor {

	private final ThreadLocal<Boolean> givingBack = ThreadLocal.withInitial(() -> false);

	private List<Runnable> waiting = List.of();

	private volatile boolean interrupted;

	WorkerThreads(int count) {
		super(count, count, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Housekeeper.daemons("action"));
	}

	/** Whether this thread runs a task only for that to give its row back. */
	boolean isGivingBack() {
		return this.givingBack.get();
	}

	/** Gives back what was waiting at the last call too. */
	synchronized void giveBackLingering() {
		giveBack(this.waiting);
		this.waiting = List.copyOf(getQueue());
	}

	private void giveBack(List<Runnable> tasks) {
		this.givingBack.set(true);
		try {
			tasks.stream().filter(this::remove).forEach(Runnable::run);
		}
		finally {
			this.givingBack.remove();
		}
	}

	@Override
	public void shutdown() {
		super.shutdown();
		giveBack(List.copyOf(getQueue()));
	}

	@Override
	public List<Runnable> shutdownNow() {
		this.interrupted = true;
		return super.shutdownNow();
	}

	/**
	 * The scheduler would wait its whole timeout again, for a handler that cannot be
	 * interrupted.
	 */
	@Override
	public boolean awaitTermination(long timeout, TimeUnit unit) throws InterruptedException {
		return this.interrupted ? super.awaitTermination(1, TimeUnit.SECONDS) : super.awaitTermination(timeout, unit);
	}

}
