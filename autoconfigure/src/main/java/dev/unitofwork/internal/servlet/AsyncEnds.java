package dev.unitofwork.internal.servlet;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

import dev.unitofwork.internal.support.Housekeeper;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletRequest;

/**
 * Waits for asynchronous responses to complete. A timeout or an error is not the end: a
 * dispatch and the completion still follow.
 * <p>
 * If the client resets the connection before the first dispatch has returned, Tomcat
 * recycles the request without telling any listener. So this also looks for recycled
 * requests.
 */
final class AsyncEnds {

	private static final int SWEEP_EVERY = 1024;

	private final AtomicInteger watched = new AtomicInteger();

	private final Set<Listener> waiting = ConcurrentHashMap.newKeySet();

	private final AtomicBoolean sweeping = new AtomicBoolean();

	private final RequestRegistries requests;

	private final Housekeeper housekeeper;

	AsyncEnds(RequestRegistries requests, Housekeeper housekeeper) {
		this.requests = requests;
		this.housekeeper = housekeeper;
	}

	/** Starts a thread, which pays only once a request has something to release. */
	void startSweeping() {
		if (!this.sweeping.get() && this.sweeping.compareAndSet(false, true)) {
			this.housekeeper.every(Duration.ofSeconds(1), "requests", this::sweep);
		}
	}

	private void sweep() {
		this.waiting.forEach(Listener::endIfRecycled);
	}

	void watch(ServletRequest request, RequestLifetime lifetime) {
		// Until then, only so that the set does not grow.
		if (!this.sweeping.get() && this.watched.incrementAndGet() % SWEEP_EVERY == 0) {
			sweep();
		}

		Listener listener = new Listener(request, lifetime);
		this.waiting.add(listener);
		try {
			request.getAsyncContext().addListener(listener);
		}
		catch (IllegalStateException ex) {
			listener.end(); // completed meanwhile
		}
	}

	private final class Listener implements AsyncListener {

		private final ServletRequest request;

		private final RequestLifetime lifetime;

		Listener(ServletRequest request, RequestLifetime lifetime) {
			this.request = request;
			this.lifetime = lifetime;
		}

		@Override
		public void onStartAsync(AsyncEvent event) {
			// A second start clears the listeners.
			event.getAsyncContext().addListener(this);
		}

		@Override
		public void onComplete(AsyncEvent event) {
			end();
		}

		@Override
		public void onTimeout(AsyncEvent event) {
		}

		@Override
		public void onError(AsyncEvent event) {
		}

		void endIfRecycled() {
			if (isRecycled()) {
				this.lifetime.release(RequestLifetime.Hold.LISTENERS);
				end();
			}
		}

		private boolean isRecycled() {
			try {
				return AsyncEnds.this.requests.of(this.request) != this.lifetime;
			}
			catch (RuntimeException ex) {
				return true;
			}
		}

		void end() {
			AsyncEnds.this.waiting.remove(this);
			this.lifetime.release(RequestLifetime.Hold.ASYNC);
		}

	}

}
