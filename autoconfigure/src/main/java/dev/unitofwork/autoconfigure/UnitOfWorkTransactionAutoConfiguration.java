package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.aop.TransactionRules;
import dev.unitofwork.internal.tx.ManagerResolver;
import dev.unitofwork.internal.tx.SpringTransactionStrategy;
import dev.unitofwork.internal.tx.TransactionListeners;
import dev.unitofwork.internal.tx.TransactionalRules;
import dev.unitofwork.internal.unit.TransactionStrategy;

import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Role;
import org.springframework.transaction.PlatformTransactionManager;

/**
 * Database transactions for units.
 */
@AutoConfiguration
@ConditionalOnUnitOfWork
@ConditionalOnClass(PlatformTransactionManager.class)
public final class UnitOfWorkTransactionAutoConfiguration {

	@Bean
	@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
	static TransactionListeners unitOfWorkOpenTransactions() {
		return new TransactionListeners();
	}

	@Bean
	ManagerResolver unitOfWorkManagers(ListableBeanFactory beans) {
		return new ManagerResolver(beans);
	}

	@Bean
	TransactionStrategy.Source unitOfWorkTransactions(ManagerResolver managers, TransactionListeners open) {
		return (options) -> new SpringTransactionStrategy(managers, open, options);
	}

	@Bean
	TransactionRules unitOfWorkTransactionRules(ManagerResolver managers) {
		return new TransactionalRules(managers);
	}

}
