package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.OutcomeUnknownException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.resilience.annotation.Retryable;
import org.springframework.resilience.retry.MethodRetryPredicate;
import org.springframework.util.ClassUtils;

/**
 * Fails the start for an annotation that cannot work, and warns of one that may not do
 * what its author expects. Most checks wait until the transaction managers exist.
 */
public final class UnitChecks implements BeanPostProcessor, SmartInitializingSingleton {

	private static final Log logger = LogFactory.getLog(UnitChecks.class);

	private final Map<Class<?>, Map<Method, UnitMethod>> methods = new ConcurrentHashMap<>();

	private final Set<Class<?>> planned = ConcurrentHashMap.newKeySet();

	private final ConfigurableListableBeanFactory beans;

	private final Supplier<Planner> planner;

	private volatile boolean started;

	public UnitChecks(ConfigurableListableBeanFactory beans, Supplier<Planner> planner) {
		this.beans = beans;
		this.planner = planner;
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		// Before Spring tries to subclass it, and fails without naming the method.
		unitsOf(bean.getClass()).values().forEach(UnitChecks::checkModifiers);
		return bean;
	}

	@Override
	public Object postProcessAfterInitialization(Object bean, String beanName) {
		if (!(bean instanceof AopInfrastructureBean)) {
			Class<?> type = AopUtils.getTargetClass(bean);
			unitsOf(type).values().forEach((unit) -> checkReachable(unit, bean.getClass()));
			if (this.started) {
				plan(type);
			}
		}
		return bean;
	}

	@Override
	public void afterSingletonsInstantiated() {
		this.started = true;
		// Lazy, scoped and prototype beans have not been created yet.
		for (String name : this.beans.getBeanDefinitionNames()) {
			Class<?> type = (this.beans.containsSingleton(name) || this.beans.getBeanDefinition(name).isAbstract())
					? null : this.beans.getType(name, false);
			if (type != null && !type.isInterface()) {
				unitsOf(type).values().forEach(UnitChecks::checkModifiers);
			}
		}
		this.methods.keySet().forEach(this::plan);
	}

	private Map<Method, UnitMethod> unitsOf(Class<?> beanClass) {
		return this.methods.computeIfAbsent(ClassUtils.getUserClass(beanClass), UnitMethod::allOf);
	}

	private static void checkModifiers(UnitMethod unit) {
		int modifiers = unit.method().getModifiers();
		if (Modifier.isPrivate(modifiers) || Modifier.isStatic(modifiers)) {
			throw unit.invalid(
					"a proxy cannot intercept a " + (Modifier.isPrivate(modifiers) ? "private" : "static") + " method",
					"Make it an instance method that is not private, and call it from another bean.");
		}
		if (ClassUtils.getAllInterfacesForClass(unit.targetClass()).length == 0) {
			checkOverridable(unit);
		}
	}

	private static void checkReachable(UnitMethod unit, Class<?> proxyClass) {
		if (!Proxy.isProxyClass(proxyClass)) {
			checkOverridable(unit);
		}
		else if (unit.onMethod() && Arrays.stream(proxyClass.getMethods())
			.noneMatch((method) -> AopUtils.getMostSpecificMethod(method, unit.targetClass()).equals(unit.method()))) {
			throw unit.invalid("the bean has an interface proxy, and no interface declares the method",
					"Declare it in an interface, or set spring.aop.proxy-target-class=true.");
		}
	}

	private static void checkOverridable(UnitMethod unit) {
		Method method = unit.method();
		int modifiers = method.getModifiers();
		if (Modifier.isFinal(modifiers) || Modifier.isFinal(unit.targetClass().getModifiers())) {
			throw unit.invalid("a proxy cannot intercept a final method, or any method of a final class",
					"Remove the final modifier.");
		}
		if (!Modifier.isPublic(modifiers) && !Modifier.isProtected(modifiers)
				&& !method.getDeclaringClass().getPackageName().equals(unit.targetClass().getPackageName())) {
			throw unit.invalid("a proxy cannot intercept a package-private method that comes from another package",
					"Make the method protected or public.");
		}
	}

	private void plan(Class<?> type) {
		Map<Method, UnitMethod> units = unitsOf(type);
		if (units.isEmpty() || this.planned.contains(type)) {
			return;
		}
		Planner planner = this.planner.get();
		Set<String> warnings = new LinkedHashSet<>();
		for (UnitMethod unit : units.values()) {
			planner.plan(unit);
			if (repeatsCommittedWork(unit)) {
				warnings.add("@Retryable on " + unit.label() + " would repeat committed work. It also matches an "
						+ "exception's causes, so add excludes = { AfterCommitException.class, "
						+ "OutcomeUnknownException.class }, and any exceptions in commitOn");
			}
		}
		warnings.addAll(new SelfCalls(type, units, planner::optionsOf).warnings());
		if (this.planned.add(type)) {
			warnings.forEach((warning) -> logger.warn(warning));
		}
	}

	private static boolean repeatsCommittedWork(UnitMethod unit) {
		Retryable retry = unit.alsoAnnotated(Retryable.class).synthesize(MergedAnnotation::isPresent).orElse(null);
		if (retry == null || retry.predicate() != MethodRetryPredicate.class) {
			return false;
		}
		return Stream
			.concat(Stream.of(AfterCommitException.class, OutcomeUnknownException.class),
					Arrays.stream(unit.annotation().commitOn()))
			.anyMatch(
					(type) -> Arrays.stream(retry.excludes()).noneMatch((excluded) -> excluded.isAssignableFrom(type)));
	}

}
