package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.servlet.RegistryParameters;
import dev.unitofwork.internal.servlet.RequestFilter;
import dev.unitofwork.internal.servlet.RequestInterceptor;
import dev.unitofwork.internal.servlet.RequestListener;
import dev.unitofwork.internal.servlet.RequestRegistries;
import dev.unitofwork.internal.servlet.StoredFileTypes;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.tracking.Tracker;
import jakarta.servlet.DispatcherType;

import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;
import org.springframework.core.Ordered;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.servlet.handler.MappedInterceptor;

/**
 * A registry for each servlet request.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
public final class UnitOfWorkServletAutoConfiguration {

	@Bean
	RequestRegistries unitOfWorkRequests(Tracker tracker, Housekeeper housekeeper) {
		return new RequestRegistries(tracker, housekeeper);
	}

	@Bean
	FilterRegistrationBean<RequestFilter> unitOfWorkRequestFilter(RequestRegistries requests) {
		FilterRegistrationBean<RequestFilter> registration = new FilterRegistrationBean<>(new RequestFilter(requests));
		registration.setDispatcherTypes(DispatcherType.REQUEST, DispatcherType.ASYNC, DispatcherType.ERROR);
		registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
		return registration;
	}

	@Bean
	RequestListener unitOfWorkRequestListener(RequestRegistries requests) {
		return new RequestListener(requests);
	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(WebMvcConfigurer.class)
	static final class MvcConfiguration {

		// Handler mappings find it, but not someone who injects their own interceptors.
		@Bean(autowireCandidate = false)
		MappedInterceptor unitOfWorkRequestInterceptor(RequestRegistries requests) {
			return new MappedInterceptor(null, new RequestInterceptor(requests));
		}

		@Bean
		StoredFileTypes unitOfWorkStoredFileTypes() {
			return new StoredFileTypes();
		}

		@Bean
		@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
		static RegistryParameters unitOfWorkRegistryParameters() {
			return new RegistryParameters();
		}

	}

}
