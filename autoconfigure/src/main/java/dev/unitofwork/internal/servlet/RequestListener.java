package dev.unitofwork.internal.servlet;

import jakarta.servlet.ServletRequestEvent;
import jakarta.servlet.ServletRequestListener;

/**
 * Holds a request open between its dispatches, so that an error page still finds its
 * resources.
 *
 * @param requests the threads' requests
 */
public record RequestListener(RequestRegistries requests) implements ServletRequestListener {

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
