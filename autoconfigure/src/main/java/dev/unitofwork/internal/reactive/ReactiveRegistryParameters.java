package dev.unitofwork.internal.reactive;

import java.util.Objects;

import dev.unitofwork.DisposalRegistry;
import reactor.core.publisher.Mono;

import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.MethodParameter;
import org.springframework.web.reactive.BindingContext;
import org.springframework.web.reactive.result.method.HandlerMethodArgumentResolver;
import org.springframework.web.reactive.result.method.annotation.ArgumentResolverConfigurer;
import org.springframework.web.reactive.result.method.annotation.RequestMappingHandlerAdapter;
import org.springframework.web.server.ServerWebExchange;

/**
 * Gives WebFlux's handlers the request's registry as a parameter. It is no
 * {@code WebFluxConfigurer}, as an application that extends
 * {@code WebFluxConfigurationSupport} asks none of those.
 */
public final class ReactiveRegistryParameters implements BeanPostProcessor {

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		if (bean instanceof RequestMappingHandlerAdapter adapter) {
			ArgumentResolverConfigurer resolvers = Objects
				.requireNonNullElseGet(adapter.getArgumentResolverConfigurer(), ArgumentResolverConfigurer::new);
			resolvers.addCustomResolver(new Resolver());
			adapter.setArgumentResolverConfigurer(resolvers);
		}
		return bean;
	}

	private static final class Resolver implements HandlerMethodArgumentResolver {

		@Override
		public boolean supportsParameter(MethodParameter parameter) {
			return parameter.getParameterType() == DisposalRegistry.class;
		}

		@Override
		public Mono<Object> resolveArgument(MethodParameter parameter, BindingContext binding,
				ServerWebExchange exchange) {
			return Mono.deferContextual((context) -> Mono.just(context.get(DisposalRegistry.class)));
		}

	}

}
