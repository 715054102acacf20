package dev.unitofwork.internal.tx;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.core.Transactions;

import org.springframework.transaction.TransactionDefinition;

/**
 * A unit's options, as a transaction manager reads them.
 *
 * @param options the options
 * @param propagation what to ask of the manager
 */
record Definition(UnitOptions options, int propagation) implements TransactionDefinition {

	@Override
	public int getPropagationBehavior() {
		return this.propagation;
	}

	@Override
	public int getIsolationLevel() {
		return switch (this.options.isolation()) {
			case DEFAULT -> ISOLATION_DEFAULT;
			case READ_UNCOMMITTED -> ISOLATION_READ_UNCOMMITTED;
			case READ_COMMITTED -> ISOLATION_READ_COMMITTED;
			case REPEATABLE_READ -> ISOLATION_REPEATABLE_READ;
			case SERIALIZABLE -> ISOLATION_SERIALIZABLE;
		};
	}

	@Override
	public int getTimeout() {
		return Transactions.timeoutSeconds(this.options);
	}

	@Override
	public boolean isReadOnly() {
		return this.options.readOnly();
	}

	@Override
	public String getName() {
		return this.options.name();
	}

}
