package dev.unitofwork.internal.reactive;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.internal.core.CurrentRequest;
import dev.unitofwork.internal.core.Lifetime;
import dev.unitofwork.internal.core.Tracker;
import reactor.core.publisher.Mono;

import org.springframework.core.MethodParameter;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.HttpHandlerDecoratorFactory;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.reactive.BindingContext;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.config.WebFluxConfigurer;
import org.springframework.web.reactive.result.method.HandlerMethodArgumentResolver;
import org.springframework.web.reactive.result.method.annotation.ArgumentResolverConfigurer;
import org.springframework.web.server.ServerWebExchange;

/**
 * Gives each WebFlux request a registry, in the Reactor context and as a handler
 * parameter. It wraps the whole HTTP handler, as a filter would end before the error
 * page.
 */
public final class WebFluxSupport implements HttpHandlerDecoratorFactory, WebFluxConfigurer {

	private final Tracker tracker;

	public WebFluxSupport(Tracker tracker) {
		this.tracker = tracker;
	}

	@Override
	public HttpHandler apply(HttpHandler handler) {
		return (request, response) -> Mono.using(
				() -> this.tracker.newRegistry(Lifetime.REQUEST, () -> nameOf(request)),
				(registry) -> handler.handle(request, response)
					.contextWrite((context) -> context.put(DisposalRegistry.class, registry)),
				(registry) -> Offload.run(registry, registry::closeAndLog), false);
	}

	private static String nameOf(ServerHttpRequest request) {
		Object route = request.getAttributes().get(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE);
		return CurrentRequest.name(request.getMethod().name(), (route != null) ? route.toString() : null);
	}

	@Override
	public void configureArgumentResolvers(ArgumentResolverConfigurer configurer) {
		configurer.addCustomResolver(new HandlerMethodArgumentResolver() {

			@Override
			public boolean supportsParameter(MethodParameter parameter) {
				return parameter.getParameterType() == DisposalRegistry.class;
			}

			@Override
			public Mono<Object> resolveArgument(MethodParameter parameter, BindingContext binding,
					ServerWebExchange exchange) {
				return Mono.deferContextual((context) -> Mono.just(context.get(DisposalRegistry.class)));
			}

		});
	}

}
