package dev.unitofwork.internal.reactive;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.tracking.CurrentRequest;
import dev.unitofwork.internal.tracking.Tracker;
import reactor.core.publisher.Mono;

import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.HttpHandlerDecoratorFactory;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.reactive.HandlerMapping;

/**
 * Gives each WebFlux request a registry, in the Reactor context. It wraps the whole HTTP
 * handler, as a filter would end before the error page.
 *
 * @param tracker makes the registries
 */
public record WebFluxSupport(Tracker tracker) implements HttpHandlerDecoratorFactory {

	@Override
	public HttpHandler apply(HttpHandler handler) {
		return (request, response) -> Mono.using(
				() -> this.tracker.newRegistry(Lifetime.REQUEST, () -> nameOf(request)),
				(registry) -> handler.handle(request, response)
					.contextWrite((context) -> context.put(DisposalRegistry.class, registry)),
				(registry) -> BlockingSteps.run(registry.size() > 0, registry::closeAndLog), false);
	}

	private static String nameOf(ServerHttpRequest request) {
		Object route = request.getAttributes().get(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE);
		return CurrentRequest.name(request.getMethod().name(), (route != null) ? route.toString() : null);
	}

}
