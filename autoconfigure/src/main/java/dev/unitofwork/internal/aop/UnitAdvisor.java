package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

import dev.unitofwork.UnitOfWork;
import org.aopalliance.aop.Advice;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.Pointcut;
import org.springframework.aop.PointcutAdvisor;
import org.springframework.aop.support.AopUtils;
import org.springframework.aop.support.StaticMethodMatcherPointcut;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.AnnotationUtils;

/**
 * Applies to the methods that {@link UnitOfWork} covers, and runs each as it is planned.
 */
public final class UnitAdvisor extends StaticMethodMatcherPointcut implements PointcutAdvisor, Ordered {

	private final Map<Method, Plan> plans = new ConcurrentHashMap<>();

	private final MethodInterceptor interceptor = (invocation) -> planOf(invocation).invoke(invocation);

	private final Supplier<Planner> planner;

	private final int order;

	/** The planner comes late, as advisors exist before beans can be post-processed. */
	public UnitAdvisor(Supplier<Planner> planner, int order) {
		this.planner = planner;
		this.order = order;
		setClassFilter((type) -> AnnotationUtils.isCandidateClass(type, UnitOfWork.class));
	}

	@Override
	public boolean matches(Method method, Class<?> targetClass) {
		return UnitMethod.find(method, targetClass) != null;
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
		MethodInterceptor planned = (found != null) ? this.planner.get().plan(found) : MethodInvocation::proceed;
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

	/**
	 * How to run a method on one class. A chain, as few methods are called on several.
	 */
	private record Plan(Class<?> type, MethodInterceptor interceptor, @Nullable Plan next) {
	}

}
