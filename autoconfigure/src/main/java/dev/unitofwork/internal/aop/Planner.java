package dev.unitofwork.internal.aop;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.core.TransactionRules;
import org.aopalliance.intercept.MethodInterceptor;

import org.springframework.core.env.Environment;
import org.springframework.util.StringUtils;

/**
 * Works out, once per method, how a call of it becomes a unit.
 */
public final class Planner {

	private final Units units;

	private final TransactionRules rules;

	private final Environment environment;

	public Planner(Units units, TransactionRules rules, Environment environment) {
		this.units = units;
		this.rules = rules;
		this.environment = environment;
	}

	@SuppressWarnings("NullAway") // a Body may return null
	MethodInterceptor plan(UnitMethod method) {
		Units configured = this.units.with(optionsOf(method));
		return (invocation) -> configured.call((unit) -> invocation.proceed());
	}

	UnitOptions optionsOf(UnitMethod method) {
		UnitOptions declared = method.options(this.environment);
		try {
			UnitOptions options = this.rules.reconcile(declared, method.method(), method.targetClass(),
					method.onMethod());
			this.rules.startsBlockingTransaction(options);
			return options;
		}
		catch (IllegalStateException ex) {
			// The rules' messages are a problem, a full stop and a remedy.
			String[] parts = String.valueOf(ex.getMessage()).split("\\. ", 2);
			throw method.invalid(StringUtils.uncapitalize(parts[0]),
					(parts.length > 1) ? parts[1] + "." : "Correct the annotation.");
		}
	}

}
