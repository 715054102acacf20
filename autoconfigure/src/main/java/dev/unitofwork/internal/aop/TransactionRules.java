package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.Optional;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.Text;

/**
 * What the transaction adapter has to say about an annotated method. Its methods throw
 * {@link IllegalStateException} for settings that cannot work.
 */
public interface TransactionRules {

	/** For an application without transactions. */
	TransactionRules NONE = new TransactionRules() {
	};

	/**
	 * Merges in the settings of a {@code @Transactional} that also applies to a method.
	 * @param onMethod whether the unit was declared on the method, not on its class
	 */
	default UnitOptions reconcile(UnitOptions options, Method method, Class<?> targetClass, boolean onMethod) {
		return options;
	}

	/** Returns the reactive transaction manager for a unit with these options, if any. */
	default Optional<?> reactiveManager(UnitOptions options) {
		return Optional.empty();
	}

	/** Whether a unit with these options would start a thread-bound transaction. */
	default boolean startsBlockingTransaction(UnitOptions options) {
		if (!options.transactionManager().isEmpty()) {
			throw new IllegalStateException("There is no transaction manager "
					+ Text.quote(options.transactionManager()) + ", as spring-tx is not on the class path");
		}
		return false;
	}

}
