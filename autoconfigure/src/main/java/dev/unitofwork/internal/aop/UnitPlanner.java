package dev.unitofwork.internal.aop;

import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;

import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.unit.DefaultUnits;
import org.aopalliance.intercept.MethodInterceptor;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.ProxyMethodInvocation;
import org.springframework.core.ReactiveAdapterRegistry;
import org.springframework.core.env.Environment;
import org.springframework.scheduling.annotation.Async;
import org.springframework.util.StringUtils;

/**
 * Works out, once per method, how a call of it becomes a unit.
 */
public final class UnitPlanner {

	public static final String BEAN_NAME = "unitOfWorkPlanner";

	private static final String NO_TRANSACTION = "set transactional = false";

	private final Units units;

	/** Stands in for a mock, which would not run the method. */
	private final Units own;

	private final TransactionRules rules;

	private final @Nullable PublisherSupport publishers;

	private final Environment environment;

	public UnitPlanner(Units units, Units own, TransactionRules rules, @Nullable PublisherSupport publishers,
			Environment environment) {
		this.units = units;
		this.own = own;
		this.rules = rules;
		this.publishers = publishers;
		this.environment = environment;
	}

	MethodInterceptor plan(UnitMethod method) {
		try {
			return plan(method, optionsOf(method));
		}
		catch (InvalidUnitException ex) {
			throw ex;
		}
		catch (IllegalStateException ex) {
			// The rules' messages are a problem, a full stop and a remedy.
			String[] parts = String.valueOf(ex.getMessage()).split("\\. ", 2);
			throw method.invalid(StringUtils.uncapitalize(parts[0]),
					(parts.length > 1) ? parts[1] + "." : "Correct the annotation.");
		}
	}

	UnitOptions optionsOf(UnitMethod method) {
		return this.rules.reconcile(method.options(this.environment), method.method(), method.targetClass(),
				method.onMethod());
	}

	@SuppressWarnings("NullAway") // a Body may return null
	private MethodInterceptor plan(UnitMethod method, UnitOptions options) {
		Class<?> type = method.method().getReturnType();
		Units configured = Optional.ofNullable(this.units.with(options))
			.filter((given) -> !given.getClass().getName().contains("$MockitoMock$"))
			.orElseGet(() -> this.own.with(options));
		if (Arrays.stream(method.method().getParameterTypes())
			.anyMatch((parameter) -> parameter.getName().equals("kotlin.coroutines.Continuation"))) {
			throw method.invalid("it is a suspending function", "Return a Mono from a plain function instead.");
		}
		if (this.publishers != null && this.publishers.supports(type)) {
			return reactive(method, options, this.publishers, asynchronous(method, configured));
		}
		boolean blocking = this.rules.startsBlockingTransaction(options);
		if (!blocking && options.transactional() && !options.transactionManager().isEmpty()) {
			throw method.invalid("its transaction manager is reactive",
					"Return Mono or Flux, or name a blocking manager.");
		}
		boolean async = method.alsoAnnotated(Async.class.getName()).isPresent();
		if (CompletionStage.class.isAssignableFrom(type) && !async) {
			return stage(method, options, blocking, asynchronous(method, configured));
		}
		if (Future.class.isAssignableFrom(type) || CompletionStage.class.isAssignableFrom(type)) {
			return new FutureInterceptor(configured, method.label(), async && !blocking);
		}
		if (ReactiveAdapterRegistry.getSharedInstance().getAdapter(type) != null) {
			throw method.invalid("a unit cannot follow a " + type.getName(), "Return Mono, Flux or CompletionStage.");
		}
		return (invocation) -> configured.call((unit) -> invocation.proceed());
	}

	private MethodInterceptor stage(UnitMethod method, UnitOptions options, boolean blocking, DefaultUnits units) {
		if (blocking) {
			throw method.invalid("a blocking transaction cannot follow the CompletionStage that it returns",
					"Add @Async and return a completed future, or " + NO_TRANSACTION + ".");
		}
		if (!method.method().getReturnType().isAssignableFrom(CompletableFuture.class)) {
			throw method.invalid("a unit cannot create its return type",
					"Return CompletionStage or CompletableFuture.");
		}
		if (options.propagation() == Propagation.NESTED || options.propagation() == Propagation.MANDATORY) {
			throw method.invalid("a CompletionStage may outlive its caller's unit", "Remove the propagation.");
		}
		return new StageInterceptor(units);
	}

	@SuppressWarnings("NullAway") // a Body may return null
	private MethodInterceptor reactive(UnitMethod method, UnitOptions options, PublisherSupport publishers,
			DefaultUnits units) {
		Class<?> type = method.method().getReturnType();
		if (!publishers.startsTransaction(options) && this.rules.startsBlockingTransaction(options)) {
			throw method.invalid(
					"a blocking transaction cannot follow the " + type.getSimpleName() + " that it returns",
					"Add a ReactiveTransactionManager, or " + NO_TRANSACTION + ".");
		}
		if (options.propagation() == Propagation.NESTED) {
			throw method.invalid("a savepoint cannot separate reactive calls that run side by side",
					"Use REQUIRED or REQUIRES_NEW.");
		}
		var publisher = publishers.plan(type, units);
		// An invocation can proceed only once, and each subscription needs its own.
		return (invocation) -> publisher
			.apply((unit) -> ((ProxyMethodInvocation) invocation).invocableClone().proceed());
	}

	private static DefaultUnits asynchronous(UnitMethod method, Units units) {
		if (units instanceof DefaultUnits own) {
			return own;
		}
		throw method.invalid("the application's own Units bean cannot follow an asynchronous result",
				"Remove that bean, or return a plain value.");
	}

}
