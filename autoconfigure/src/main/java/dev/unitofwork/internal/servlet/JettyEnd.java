package dev.unitofwork.internal.servlet;

import jakarta.servlet.ServletRequest;
import org.eclipse.jetty.ee11.servlet.ServletApiRequest;
import org.eclipse.jetty.ee11.servlet.ServletContextRequest;
import org.eclipse.jetty.server.Request;

import org.springframework.web.util.WebUtils;

/**
 * Waits for Jetty to complete a response. Jetty tells request listeners after each
 * dispatch, so the Servlet API alone would end the request before its error page.
 */
final class JettyEnd {

	private JettyEnd() {
	}

	static void watch(ServletRequest request, RequestLifetime lifetime) {
		ServletApiRequest jetty = WebUtils.getNativeRequest(request, ServletApiRequest.class);
		if (jetty != null && lifetime.hold(RequestLifetime.Hold.JETTY)) {
			Request.addCompletionListener(ServletContextRequest.getServletContextRequest(jetty),
					(failure) -> lifetime.release(RequestLifetime.Hold.JETTY));
		}
	}

}
