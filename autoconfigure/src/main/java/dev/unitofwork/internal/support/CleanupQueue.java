package dev.unitofwork.internal.support;

import java.lang.ref.Cleaner;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Runs actions once objects have been garbage collected. Its thread starts at first use.
 * Unlike that of a {@link Cleaner}, it ends with the application, whoever still refers to
 * that.
 */
public final class CleanupQueue implements AutoCloseable {

	private final ReferenceQueue<Object> queue = new ReferenceQueue<>();

	private final Set<Pending> pending = ConcurrentHashMap.newKeySet();

	private final AtomicBoolean started = new AtomicBoolean();

	private volatile boolean closed;

	/** Runs an action, which must not refer to the object, after the object is gone. */
	public Cleaner.Cleanable then(Object object, Runnable action) {
		Pending reference = new Pending(object, action);
		try {
			this.pending.add(reference);
		}
		finally {
			Reference.reachabilityFence(object);
		}
		if (this.started.compareAndSet(false, true)) {
			Housekeeper.daemons("collected").newThread(this::run).start();
		}
		return reference;
	}

	private void run() {
		while (!this.closed) {
			Failures.attempt(() -> ((Pending) this.queue.remove()).clean());
			Thread.interrupted(); // by an action, as no one else knows this thread
		}
	}

	@Override
	public void close() {
		this.closed = true;
		new Pending(this, () -> {
		}).enqueue();
	}

	private final class Pending extends PhantomReference<Object> implements Cleaner.Cleanable {

		private final Runnable action;

		Pending(Object object, Runnable action) {
			super(object, CleanupQueue.this.queue);
			this.action = action;
		}

		@Override
		public void clean() {
			if (CleanupQueue.this.pending.remove(this)) {
				clear();
				this.action.run();
			}
		}

	}

}
