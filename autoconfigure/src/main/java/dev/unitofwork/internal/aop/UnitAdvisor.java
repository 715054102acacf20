package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

import dev.unitofwork.UnitOfWork;
import org.aopalliance.aop.Advice;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.Advisor;
import org.springframework.aop.Pointcut;
import org.springframework.aop.PointcutAdvisor;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.support.AopUtils;
import org.springframework.aop.support.StaticMethodMatcherPointcut;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.core.env.Environment;

/**
 * Applies to the methods that {@link UnitOfWork} covers, and runs each as it is planned.
 */
public final class UnitAdvisor extends StaticMethodMatcherPointcut
		implements PointcutAdvisor, Ordered, BeanFactoryAware {

	private final Map<Method, Plan> plans = new ConcurrentHashMap<>();

	private final MethodInterceptor interceptor = (invocation) -> planOf(invocation).invoke(invocation);

	private @Nullable BeanFactory beans;

	private int order;

	public UnitAdvisor() {
		setClassFilter((type) -> AnnotationUtils.isCandidateClass(type, UnitOfWork.class));
	}

	@Override
	public void setBeanFactory(BeanFactory beans) {
		this.beans = beans;
		this.order = beans.getBean(ConfigurableApplicationContext.ENVIRONMENT_BEAN_NAME, Environment.class)
			.getProperty("unitofwork.order", Integer.class, LOWEST_PRECEDENCE - 1);
	}

	@Override
	public boolean matches(Method method, Class<?> targetClass) {
		return UnitMethod.find(method, targetClass) != null;
	}

	/** Returns this advice's place in a proxy, or -1. */
	static int indexIn(Advised proxy) {
		Advisor[] advisors = proxy.getAdvisors();
		return IntStream.range(0, advisors.length)
			.filter((i) -> advisors[i] instanceof UnitAdvisor)
			.findFirst()
			.orElse(-1);
	}

	private MethodInterceptor planOf(MethodInvocation invocation) {
		Method method = invocation.getMethod();
		Object target = invocation.getThis();
		Class<?> type = (target != null) ? target.getClass() : method.getDeclaringClass();
		for (Plan plan = this.plans.get(method); plan != null; plan = plan.next()) {
			if (plan.type() == type) {
				return plan.interceptor();
			}
		}
		return plan(method, type, (target != null) ? AopUtils.getTargetClass(target) : type);
	}

	private MethodInterceptor plan(Method method, Class<?> type, Class<?> behindProxy) {
		UnitMethod found = UnitMethod.find(method, type);
		found = (found != null) ? found : UnitMethod.find(method, behindProxy);
		// The planner comes late, as advisors exist before beans can be post-processed.
		MethodInterceptor planned = (found != null)
				? Objects.requireNonNull(this.beans).getBean(UnitPlanner.BEAN_NAME, UnitPlanner.class).plan(found)
				: MethodInvocation::proceed;
		this.plans.compute(method, (key, others) -> new Plan(type, planned, others));
		return planned;
	}

	@Override
	public Pointcut getPointcut() {
		return this;
	}

	@Override
	public Advice getAdvice() {
		return this.interceptor;
	}

	@Override
	public int getOrder() {
		return this.order;
	}

	/** How to run a method on one class. Few are called on several, so a chain. */
	private record Plan(Class<?> type, MethodInterceptor interceptor, @Nullable Plan next) {
	}

}
