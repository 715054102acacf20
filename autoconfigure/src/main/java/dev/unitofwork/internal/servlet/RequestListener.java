package dev.unitofwork.internal.servlet;

import jakarta.servlet.ServletRequestEvent;
import jakarta.servlet.ServletRequestListener;

/**
 * Holds a request open between its dispatches, so that an error page still finds its
 * resources.
 */
public final class RequestListener implements ServletRequestListener {

	private final RequestRegistries requests;

	public RequestListener(RequestRegistries requests) {
		this.requests = requests;
	}

	@Override
	public void requestInitialized(ServletRequestEvent event) {
		RequestLifetime lifetime = this.requests.hold(event.getServletRequest());
		lifetime.hold(RequestLifetime.Hold.LISTENERS);
		lifetime.release();
	}

	@Override
	public void requestDestroyed(ServletRequestEvent event) {
		RequestLifetime lifetime = this.requests.of(event.getServletRequest());
		if (lifetime != null) {
			lifetime.release(RequestLifetime.Hold.LISTENERS);
		}
	}

}
