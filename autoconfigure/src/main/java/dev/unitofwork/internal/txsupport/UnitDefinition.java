package dev.unitofwork.internal.txsupport;

import java.time.Duration;

import dev.unitofwork.UnitOptions;

import org.springframework.transaction.TransactionDefinition;

/**
 * A unit's options, as a transaction manager reads them.
 *
 * @param options the options
 * @param propagation what to ask of the manager
 */
public record UnitDefinition(UnitOptions options, int propagation) implements TransactionDefinition {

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

	/** Rounds up to whole seconds. The unit checks the exact timeout. */
	@Override
	public int getTimeout() {
		Duration timeout = this.options.timeout();
		return (timeout != null) ? (int) Math.min(Integer.MAX_VALUE, timeout.minusNanos(1).toSeconds() + 1)
				: TIMEOUT_DEFAULT;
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
