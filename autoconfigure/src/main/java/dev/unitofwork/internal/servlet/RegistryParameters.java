package dev.unitofwork.internal.servlet;

import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;

import dev.unitofwork.DisposalRegistry;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.MethodParameter;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.bind.support.WebDataBinderFactory;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.servlet.handler.HandlerExceptionResolverComposite;
import org.springframework.web.servlet.mvc.method.annotation.ExceptionHandlerExceptionResolver;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerAdapter;

/**
 * Gives Spring MVC's handlers the request's registry as a parameter. An application that
 * extends {@code WebMvcConfigurationSupport} asks no configurer, and a servlet's own
 * context inherits no post-processor, so this is both.
 */
public final class RegistryParameters implements BeanPostProcessor, WebMvcConfigurer, BeanFactoryAware {

	@SuppressWarnings("NullAway.Init")
	private Supplier<RequestRegistries> requests;

	@Override
	public void setBeanFactory(BeanFactory beans) {
		this.requests = SingletonSupplier.of(() -> beans.getBean(RequestRegistries.class));
	}

	@Override
	public void addArgumentResolvers(List<HandlerMethodArgumentResolver> resolvers) {
		resolvers.add(0, new Resolver(this.requests));
	}

	@Override
	public Object postProcessAfterInitialization(Object bean, String beanName) {
		if (bean instanceof RequestMappingHandlerAdapter adapter) {
			adapter.setArgumentResolvers(withOwn(adapter.getArgumentResolvers()));
			adapter.setInitBinderArgumentResolvers(withOwn(adapter.getInitBinderArgumentResolvers()));
		}
		else if (bean instanceof ExceptionHandlerExceptionResolver resolver
				&& resolver.getArgumentResolvers() != null) {
			resolver.setArgumentResolvers(withOwn(resolver.getArgumentResolvers().getResolvers()));
		}
		else if (bean instanceof HandlerExceptionResolverComposite composite) {
			composite.getExceptionResolvers().forEach((resolver) -> postProcessAfterInitialization(resolver, beanName));
		}
		return bean;
	}

	private List<HandlerMethodArgumentResolver> withOwn(@Nullable List<HandlerMethodArgumentResolver> others) {
		// First, as Spring Data would take any interface parameter for a projection.
		return Stream.concat(Stream.of(new Resolver(this.requests)), Stream.ofNullable(others).flatMap(List::stream))
			.toList();
	}

	private record Resolver(Supplier<RequestRegistries> requests) implements HandlerMethodArgumentResolver {

		@Override
		public boolean supportsParameter(MethodParameter parameter) {
			return parameter.getParameterType() == DisposalRegistry.class;
		}

		@Override
		public Object resolveArgument(MethodParameter parameter, @Nullable ModelAndViewContainer container,
				NativeWebRequest request, @Nullable WebDataBinderFactory binders) {
			return Objects.requireNonNull(this.requests.get().registry(), "This thread works for no request");
		}

	}

}
