package dev.unitofwork.internal.aop;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.aop.config.AopConfigUtils;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.framework.AopConfigException;
import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.SmartInstantiationAwareBeanPostProcessor;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/**
 * Fails the start for an annotation that cannot work, and warns of one that may not do
 * what its author expects. Most checks wait until the transaction managers exist.
 */
public final class UnitChecks implements SmartInstantiationAwareBeanPostProcessor, SmartInitializingSingleton,
		BeanFactoryAware, ApplicationListener<ContextRefreshedEvent> {

	private static final Log logger = LogFactory.getLog(UnitChecks.class);

	private final Map<Class<?>, Map<Method, UnitMethod>> methods = new ConcurrentHashMap<>();

	private final Set<Class<?>> planned = ConcurrentHashMap.newKeySet();

	/** The classes, with their beans' names, whose lifecycle methods were looked at. */
	private final Set<List<?>> checked = ConcurrentHashMap.newKeySet();

	private final Set<String> warned = ConcurrentHashMap.newKeySet();

	@SuppressWarnings("NullAway.Init")
	private ConfigurableListableBeanFactory beans;

	private boolean throwsAfterCommit;

	private volatile boolean started;

	@Override
	public void setBeanFactory(BeanFactory beans) {
		this.beans = (ConfigurableListableBeanFactory) beans;
		this.throwsAfterCommit = !beans.getBean(ConfigurableApplicationContext.ENVIRONMENT_BEAN_NAME, Environment.class)
			.getProperty("unitofwork.after-commit-failure", "")
			.strip()
			.equalsIgnoreCase("log");
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String beanName) {
		// Before Spring tries to subclass it, and fails without naming the method.
		Collection<UnitMethod> units = unitsOf(bean.getClass()).values();
		units.forEach(Reachability::checkModifiers);
		if (!units.isEmpty() && Modifier.isFinal(bean.getClass().getModifiers())
				&& !canProxy(bean.getClass(), beanName)) {
			units.forEach(Reachability::checkOverridable);
		}
		if (!units.isEmpty() && this.checked.add(List.of(bean.getClass(), beanName))) {
			BeanDefinition definition = this.beans.containsBeanDefinition(beanName)
					? this.beans.getMergedBeanDefinition(beanName) : null;
			units.forEach((unit) -> UnitPitfalls.ofLifecycle(unit, definition).ifPresent(this::warn));
		}
		return bean;
	}

	private boolean canProxy(Class<?> type, String beanName) {
		try {
			if (!Proxy.isProxyClass(type) && this.beans.getBean(
					AopConfigUtils.AUTO_PROXY_CREATOR_BEAN_NAME) instanceof SmartInstantiationAwareBeanPostProcessor creator) {
				creator.determineBeanType(type, beanName);
			}
			return true;
		}
		catch (AopConfigException ex) {
			return false;
		}
	}

	/** In a cycle, this is the one time that the proxy comes by. */
	@Override
	public Object getEarlyBeanReference(Object bean, String beanName) {
		arrange(bean);
		return bean;
	}

	@Override
	public Object postProcessAfterInitialization(Object bean, String beanName) {
		if (!(bean instanceof AopInfrastructureBean)) {
			Class<?> type = AopUtils.getTargetClass(bean);
			unitsOf(type).values().forEach((unit) -> Reachability.checkThrough(bean.getClass(), unit));
			arrange(bean);
			if (this.started) {
				plan(type);
			}
		}
		return bean;
	}

	/** Looks at the other advice on a bean's proxy. */
	private void arrange(Object bean) {
		if (bean instanceof Advised proxy && UnitAdvisor.indexIn(proxy) >= 0) {
			TransactionAdvice.makeWay(proxy, this.beans);
			unitsOf(AopUtils.getTargetClass(bean)).values()
				.forEach((unit) -> UnitPitfalls.ofCache(unit, proxy).ifPresent(this::warn));
		}
	}

	@Override
	public void afterSingletonsInstantiated() {
		this.started = true;
		// Lazy, scoped and prototype beans have not been created yet.
		for (String name : this.beans.getBeanDefinitionNames()) {
			Class<?> type = (this.beans.containsSingleton(name) || this.beans.getBeanDefinition(name).isAbstract())
					? null : this.beans.getType(name, false);
			if (type != null && !type.isInterface()) {
				unitsOf(type).values().forEach(Reachability::checkModifiers);
			}
		}
		this.methods.keySet().forEach(this::plan);
	}

	/** A child without the auto-configuration gets this context's advice and managers. */
	@Override
	public void onApplicationEvent(ContextRefreshedEvent event) {
		ApplicationContext child = event.getApplicationContext();
		if (child.containsLocalBean(UnitPlanner.BEAN_NAME)
				|| (child.containsLocalBean(AopConfigUtils.AUTO_PROXY_CREATOR_BEAN_NAME)
						&& !TransactionAdvice.hasManager(child))) {
			return;
		}
		Arrays.stream(child.getBeanDefinitionNames())
			.map((name) -> child.getType(name, false))
			.filter(Objects::nonNull)
			.flatMap((type) -> UnitMethod.allOf(ClassUtils.getUserClass(type)).values().stream())
			.findFirst()
			.ifPresent((unit) -> logger.warn(unit.label()
					+ " may run without its transaction, as the starter does not serve the child context that it is in. Add @EnableAutoConfiguration to that context"));
	}

	private Map<Method, UnitMethod> unitsOf(Class<?> beanClass) {
		return this.methods.computeIfAbsent(ClassUtils.getUserClass(beanClass), UnitMethod::allOf);
	}

	private void plan(Class<?> type) {
		Map<Method, UnitMethod> units = unitsOf(type);
		if (units.isEmpty() || this.planned.contains(type)) {
			return;
		}
		UnitPlanner planner = this.beans.getBean(UnitPlanner.BEAN_NAME, UnitPlanner.class);
		for (UnitMethod unit : units.values()) {
			planner.plan(unit);
			UnitPitfalls.ofRetry(unit).ifPresent(this::warn);
			UnitPitfalls.ofListener(unit).filter((warning) -> this.throwsAfterCommit).ifPresent(this::warn);
		}
		new SelfCalls(type, units, planner::optionsOf).warnings().forEach(this::warn);
		this.planned.add(type);
	}

	private void warn(String warning) {
		if (this.warned.add(warning)) {
			logger.warn(warning);
		}
	}

}
