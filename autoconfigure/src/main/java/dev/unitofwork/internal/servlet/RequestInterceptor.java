package dev.unitofwork.internal.servlet;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;

import org.springframework.web.context.request.async.WebAsyncUtils;
import org.springframework.web.servlet.AsyncHandlerInterceptor;
import org.springframework.web.servlet.HandlerMapping;

/**
 * Gives Spring MVC's workers the request's registry, and names it by its route.
 *
 * @param requests the threads' requests
 */
public record RequestInterceptor(RequestRegistries requests) implements AsyncHandlerInterceptor {

	private static final String UNFILTERED = RequestInterceptor.class.getName() + ".UNFILTERED";

	@Override
	public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {

		RequestLifetime lifetime = this.requests.current();
		if (lifetime == null) {
			// A MockMvc that was built without the application's filters.
			RequestRegistries.Binding binding = this.requests.beginDispatch(request);
			request.setAttribute(UNFILTERED, new Unfiltered(handler, binding));
			lifetime = binding.lifetime();
		}
		if (request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE) instanceof String route) {
			lifetime.routedTo(route);
		}
		WebAsyncUtils.getAsyncManager(request)
			.registerCallableInterceptor(this, new RequestWorker(this.requests, lifetime));
		return true;
	}

	@Override
	public void afterConcurrentHandlingStarted(HttpServletRequest request, HttpServletResponse response,
			Object handler) {
		afterCompletion(request, response, handler, null);
	}

	@Override
	public void afterCompletion(HttpServletRequest request, HttpServletResponse response, Object handler,
			@Nullable Exception ex) {
		if (request.getAttribute(UNFILTERED) instanceof Unfiltered dispatch && dispatch.handler() == handler) {
			request.removeAttribute(UNFILTERED);
			this.requests.endDispatch(request, dispatch.binding());
		}
	}

	private record Unfiltered(Object handler, RequestRegistries.Binding binding) {
	}

}
