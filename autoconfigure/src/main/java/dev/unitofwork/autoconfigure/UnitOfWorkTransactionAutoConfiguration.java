package dev.unitofwork.autoconfigure;

import dev.unitofwork.internal.core.TransactionRules;
import dev.unitofwork.internal.core.Transactions;
import dev.unitofwork.internal.tx.Managers;
import dev.unitofwork.internal.tx.OpenTransactions;
import dev.unitofwork.internal.tx.SpringTransactions;
import dev.unitofwork.internal.tx.TransactionalRules;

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
	static OpenTransactions unitOfWorkOpenTransactions() {
		return new OpenTransactions();
	}

	@Bean
	Managers unitOfWorkManagers(ListableBeanFactory beans) {
		return new Managers(beans);
	}

	@Bean
	Transactions.Source unitOfWorkTransactions(Managers managers, OpenTransactions open) {
		return (options) -> new SpringTransactions(managers, open, options);
	}

	@Bean
	TransactionRules unitOfWorkTransactionRules(Managers managers) {
		return new TransactionalRules(managers);
	}

}
