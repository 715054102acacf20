package dev.unitofwork.internal.servlet;

import java.util.List;
import java.util.Objects;

import dev.unitofwork.DisposalRegistry;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;

import org.springframework.core.MethodParameter;
import org.springframework.core.Ordered;
import org.springframework.web.bind.support.WebDataBinderFactory;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.WebAsyncUtils;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.servlet.AsyncHandlerInterceptor;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/**
 * Gives Spring MVC's handlers and workers the request's registry, and names it by its
 * route.
 */
public final class MvcSupport implements WebMvcConfigurer {

	private static final String UNFILTERED = MvcSupport.class.getName() + ".UNFILTERED";

	private final Requests requests;

	public MvcSupport(Requests requests) {
		this.requests = requests;
	}

	@Override
	public void addInterceptors(InterceptorRegistry registry) {
		registry.addInterceptor(new Interceptor()).order(Ordered.HIGHEST_PRECEDENCE);
	}

	@Override
	public void addArgumentResolvers(List<HandlerMethodArgumentResolver> resolvers) {
		// First, as Spring Data would take any interface parameter for a projection.
		resolvers.add(0, new Resolver());
	}

	private final class Interceptor implements AsyncHandlerInterceptor {

		@Override
		public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {
			Requests requests = MvcSupport.this.requests;
			RequestLifetime lifetime = requests.current();
			if (lifetime == null) {
				// A MockMvc that was built without the application's filters.
				Requests.Binding binding = requests.beginDispatch(request);
				request.setAttribute(UNFILTERED, new Unfiltered(handler, binding));
				lifetime = binding.lifetime();
			}
			if (request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE) instanceof String route) {
				lifetime.routedTo(route);
			}
			WebAsyncUtils.getAsyncManager(request).registerCallableInterceptor(this, new Worker(requests, lifetime));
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
				MvcSupport.this.requests.endDispatch(request, dispatch.binding());
			}
		}

	}

	private final class Resolver implements HandlerMethodArgumentResolver {

		@Override
		public boolean supportsParameter(MethodParameter parameter) {
			return parameter.getParameterType() == DisposalRegistry.class;
		}

		@Override
		public Object resolveArgument(MethodParameter parameter, @Nullable ModelAndViewContainer container,
				NativeWebRequest request, @Nullable WebDataBinderFactory binders) {
			return Objects.requireNonNull(MvcSupport.this.requests.registry(), "This thread works for no request");
		}

	}

	private record Unfiltered(Object handler, Requests.Binding binding) {
	}

}
