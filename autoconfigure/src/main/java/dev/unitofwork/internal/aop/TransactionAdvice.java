package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;

import org.jspecify.annotations.Nullable;

import org.springframework.aop.Pointcut;
import org.springframework.aop.PointcutAdvisor;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.support.ComposablePointcut;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.aop.support.StaticMethodMatcher;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.ConfigurableBeanFactory;
import org.springframework.util.ClassUtils;

/**
 * Keeps the advice of {@code @Transactional} out of a unit's way. It is known by name, as
 * spring-tx is optional.
 */
final class TransactionAdvice {

	private static final String BEAN_NAME = "org.springframework.transaction.config.internalTransactionAdvisor";

	private TransactionAdvice() {
	}

	static boolean hasManager(ListableBeanFactory beans) {
		String name = "org.springframework.transaction.TransactionManager";
		ClassLoader loader = TransactionAdvice.class.getClassLoader();
		return ClassUtils.isPresent(name, loader)
				&& beans.getBeanNamesForType(ClassUtils.resolveClassName(name, loader), true, false).length > 0;
	}

	private static @Nullable Object advisorIn(BeanFactory beans) {
		boolean making = beans instanceof ConfigurableBeanFactory factory && factory.isCurrentlyInCreation(BEAN_NAME);
		return (beans.containsBean(BEAN_NAME) && !making) ? beans.getBean(BEAN_NAME) : null;
	}

	/**
	 * Takes that advice off the methods of a proxy where it would overrule the unit,
	 * which has taken over its settings: outside the unit it would begin the transaction,
	 * and inside it would roll back for an exception in {@code commitOn}.
	 */
	static void makeWay(Advised proxy, BeanFactory beans) {
		if (!(advisorIn(beans) instanceof PointcutAdvisor advisor) || proxy.indexOf(advisor) < 0 || proxy.isFrozen()) {
			return;
		}
		boolean outside = proxy.indexOf(advisor) < UnitAdvisor.indexIn(proxy);
		Pointcut narrowed = new ComposablePointcut(advisor.getPointcut()).intersection(new StaticMethodMatcher() {

			@Override
			public boolean matches(Method method, Class<?> targetClass) {
				UnitMethod unit = UnitMethod.find(method, targetClass);
				return unit == null || (!outside && unit.annotation().commitOn().length == 0);
			}

		});
		proxy.replaceAdvisor(advisor, new DefaultPointcutAdvisor(narrowed, advisor.getAdvice()));
	}

}
