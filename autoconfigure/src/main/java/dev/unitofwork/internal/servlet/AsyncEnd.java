package dev.unitofwork.internal.servlet;

import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletRequest;

/**
 * Waits for an asynchronous response to complete. A timeout or an error is not the end: a
 * dispatch and the completion still follow.
 *
 * @param lifetime the request to let go of
 */
record AsyncEnd(RequestLifetime lifetime) implements AsyncListener {

	static void watch(ServletRequest request, RequestLifetime lifetime) {
		try {
			request.getAsyncContext().addListener(new AsyncEnd(lifetime));
		}
		catch (IllegalStateException ex) {
			lifetime.release(RequestLifetime.Hold.ASYNC); // completed meanwhile
		}
	}

	@Override
	public void onStartAsync(AsyncEvent event) {
		// A second start clears the listeners.
		event.getAsyncContext().addListener(this);
	}

	@Override
	public void onComplete(AsyncEvent event) {
		this.lifetime.release(RequestLifetime.Hold.ASYNC);
	}

	@Override
	public void onTimeout(AsyncEvent event) {
	}

	@Override
	public void onError(AsyncEvent event) {
	}

}
