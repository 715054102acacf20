package dev.unitofwork.internal.servlet;

import jakarta.servlet.ServletRequest;
import org.eclipse.jetty.server.Request;

import org.springframework.util.ClassUtils;
import org.springframework.web.util.WebUtils;

/**
 * Waits for Jetty to complete a response. Jetty tells request listeners after each
 * dispatch, so the Servlet API alone would end the request before its error page.
 */
final class JettyEnd {

	/** Spring Boot 3 has the one, and 4 the other. */
	private static final boolean EE10 = isPresent("ee10");

	private static final boolean EE11 = isPresent("ee11");

	private JettyEnd() {
	}

	private static boolean isPresent(String edition) {
		return ClassUtils.isPresent("org.eclipse.jetty." + edition + ".servlet.ServletContextRequest",
				JettyEnd.class.getClassLoader());
	}

	static void watch(ServletRequest request, RequestLifetime lifetime) {
		if (EE10) {
			Ee10.watch(request, lifetime);
		}
		if (EE11) {
			Ee11.watch(request, lifetime);
		}
	}

	private static final class Ee10 {

		static void watch(ServletRequest request, RequestLifetime lifetime) {
			var jetty = WebUtils.getNativeRequest(request, org.eclipse.jetty.ee10.servlet.ServletApiRequest.class);
			if (jetty != null && lifetime.hold(RequestLifetime.Hold.JETTY)) {
				Request.addCompletionListener(jetty.getRequest(),
						(failure) -> lifetime.release(RequestLifetime.Hold.JETTY));
			}
		}

	}

	private static final class Ee11 {

		static void watch(ServletRequest request, RequestLifetime lifetime) {
			var jetty = WebUtils.getNativeRequest(request, org.eclipse.jetty.ee11.servlet.ServletApiRequest.class);
			if (jetty != null && lifetime.hold(RequestLifetime.Hold.JETTY)) {
				Request.addCompletionListener(jetty.getRequest(),
						(failure) -> lifetime.release(RequestLifetime.Hold.JETTY));
			}
		}

	}

}
