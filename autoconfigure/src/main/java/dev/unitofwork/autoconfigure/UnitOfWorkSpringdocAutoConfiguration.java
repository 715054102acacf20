package dev.unitofwork.autoconfigure;

import dev.unitofwork.DisposalRegistry;
import org.springdoc.core.utils.SpringDocUtils;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Lazy;

/**
 * Keeps the handler parameter out of the API's description, where springdoc would list it
 * as a query parameter.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@ConditionalOnClass(SpringDocUtils.class)
@Lazy(false)
public final class UnitOfWorkSpringdocAutoConfiguration {

	UnitOfWorkSpringdocAutoConfiguration() {
		SpringDocUtils.getConfig().addRequestWrapperToIgnore(DisposalRegistry.class);
	}

}
