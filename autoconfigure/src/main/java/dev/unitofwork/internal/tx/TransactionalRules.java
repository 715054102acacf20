package dev.unitofwork.internal.tx;

import java.lang.reflect.Method;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

import dev.unitofwork.Isolation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.aop.TransactionRules;
import dev.unitofwork.internal.txsupport.UnitDefinition;

import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.AnnotationTransactionAttributeSource;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.interceptor.NoRollbackRuleAttribute;
import org.springframework.transaction.interceptor.RuleBasedTransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttribute;

/**
 * Reconciles a unit with a {@code @Transactional} on the same method. The unit starts the
 * transaction and the other advice only joins it, which would ignore its settings: so
 * each is either taken over or refused.
 */
public final class TransactionalRules implements TransactionRules {

	private final AnnotationTransactionAttributeSource attributes = new AnnotationTransactionAttributeSource(false);

	private final ManagerResolver managers;

	public TransactionalRules(ManagerResolver managers) {
		this.managers = managers;
		this.attributes.setEmbeddedValueResolver(managers::resolvePlaceholders);
	}

	@Override
	public Optional<?> reactiveManager(UnitOptions options) {
		return Optional
			.ofNullable(this.managers.lookUp(options.transactionManager(), ReactiveTransactionManager.class));
	}

	@Override
	public boolean startsBlockingTransaction(UnitOptions options) {
		boolean named = !options.transactionManager().isEmpty();
		return (named || options.transactional()) && this.managers.find(options.transactionManager()).isPresent()
				&& options.transactional();
	}

	@Override
	public UnitOptions reconcile(UnitOptions options, Method method, Class<?> targetClass, boolean onMethod) {
		TransactionAttribute other = this.attributes.getTransactionAttribute(method, targetClass);
		String qualifier = (other != null) ? Objects.requireNonNullElse(other.getQualifier(), "") : "";
		String manager = merge("transaction manager", options.transactionManager(), qualifier, "");
		UnitOptions merged = options
			.transactionManager(manager.isEmpty() ? this.managers.qualifierOf(targetClass) : manager);
		if (other == null) {
			return merged;
		}
		refuseIf(!options.transactional(), "transactional = false would let the two end apart", "Remove one of them");
		refuseIf(other.getPropagationBehavior() != TransactionDefinition.PROPAGATION_REQUIRED,
				"its propagation is not REQUIRED", "Set the propagation on @UnitOfWork instead");
		refuseIf(
				other instanceof RuleBasedTransactionAttribute rules
						&& rules.getRollbackRules().stream().anyMatch(NoRollbackRuleAttribute.class::isInstance),
				"its noRollbackFor would have no effect", "Remove it, and list those exceptions in commitOn");
		refuseIf(!options.commitOn().isEmpty() && mayRollBack(other, options.commitOn()),
				"it would roll back for exceptions in commitOn", "Remove it from the method and its class");
		// An annotated method usually writes, and JPA would drop that silently.
		boolean inherited = onMethod && !AnnotatedElementUtils.hasAnnotation(method, Transactional.class);
		refuseIf(other.isReadOnly() && !options.readOnly() && inherited, "its class makes the method read-only",
				"Add a plain @Transactional to the method if it writes, or else set readOnly = true on @UnitOfWork");
		merged = merged.readOnly(options.readOnly() || other.isReadOnly())
			.isolation(merge("isolation", options.isolation(), isolationOf(other, options), Isolation.DEFAULT));
		Duration timeout = merge("timeout", Objects.requireNonNullElse(options.timeout(), Duration.ZERO),
				Duration.ofSeconds(Math.max(0, other.getTimeout())), Duration.ZERO);
		return timeout.isZero() ? merged : merged.timeout(timeout);
	}

	private static boolean mayRollBack(TransactionAttribute attribute, List<Class<? extends Throwable>> types) {
		return (attribute instanceof RuleBasedTransactionAttribute rules && !rules.getRollbackRules().isEmpty())
				|| types.stream()
					.anyMatch((type) -> RuntimeException.class.isAssignableFrom(type)
							|| type.isAssignableFrom(RuntimeException.class) || Error.class.isAssignableFrom(type));
	}

	private static Isolation isolationOf(TransactionAttribute attribute, UnitOptions options) {
		return Arrays.stream(Isolation.values())
			.filter((level) -> new UnitDefinition(options.isolation(level), 0).getIsolationLevel() == attribute
				.getIsolationLevel())
			.findFirst()
			.orElseThrow();
	}

	private static <T> T merge(String setting, T own, T other, T unset) {
		refuseIf(!own.equals(unset) && !other.equals(unset) && !own.equals(other),
				"its " + setting + " is " + other + " rather than " + own, "Set it in one place");
		return own.equals(unset) ? other : own;
	}

	private static void refuseIf(boolean condition, String problem, String remedy) {
		if (condition) {
			throw new IllegalStateException("A @Transactional applies to it as well, and " + problem + ". " + remedy);
		}
	}

}
