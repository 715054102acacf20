package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

import dev.unitofwork.UnitOfWork;
import org.aopalliance.aop.Advice;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;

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

	private final Map<Class<?>, Map<Method, MethodInterceptor>> plans = new ConcurrentHashMap<>();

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
		Map<Method, MethodInterceptor> ofType = this.plans.get(type);
		MethodInterceptor plan = (ofType != null) ? ofType.get(method) : null;
		if (plan == null) {
			UnitMethod found = UnitMethod.find(method, type);
			if (found == null && target != null) {
				found = UnitMethod.find(method, AopUtils.getTargetClass(target));
			}
			plan = (found != null) ? this.planner.get().plan(found) : MethodInvocation::proceed;
			this.plans.computeIfAbsent(type, (key) -> new ConcurrentHashMap<>()).put(method, plan);
		}
		return plan;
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

}
