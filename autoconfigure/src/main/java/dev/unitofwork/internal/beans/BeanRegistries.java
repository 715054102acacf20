package dev.unitofwork.internal.beans;

import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.CleanupQueue;
import dev.unitofwork.internal.tracking.Tracker;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.scope.ScopedProxyUtils;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.Scope;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.beans.factory.support.DefaultSingletonBeanRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.util.ClassUtils;
import org.springframework.util.StringUtils;

/**
 * Gives each bean that asks a registry of its own, which closes when that bean is gone.
 */
public final class BeanRegistries implements DisposableBean {

	private static final String SUFFIX = "#disposalRegistry";

	private final ConfigurableListableBeanFactory beans;

	private final CreationTracker creations;

	private final BeanOwnerships ownerships;

	private final Tracker tracker;

	private final CleanupQueue cleanups;

	private final Registries registries;

	public BeanRegistries(ConfigurableListableBeanFactory beans, CreationTracker creations,
			BeanDestructions destructions, Tracker tracker, CleanupQueue cleanups, Registries registries) {
		this.beans = beans;
		this.creations = creations;
		this.ownerships = destructions.ownerships;
		this.tracker = tracker;
		this.cleanups = cleanups;
		this.registries = registries;
		creations.registries = this;
	}

	/** Called while the registry bean is created, so the owner is further out. */
	public DisposalRegistry forInjection() {
		BeanCreation own = this.creations.current();
		BeanCreation owner = (own != null) ? own.outer : null;
		InjectionSite site = (owner != null) ? InjectionSite.current().orElse(null) : null;
		while (owner != null && owner.unmanaged != null && (site == null || !site.isIn(owner))) {
			owner = owner.outer;
		}
		if (owner == null || (owner.unmanaged == null && !this.beans.containsLocalBean(owner.name))
				|| (site != null && site.isLate() && !declares(owner, site))) {
			return this.registries.application();
		}
		Registry registry = owner.registry;
		if (registry == null) {
			String name = visibleName(owner.name);
			registry = this.tracker.newRegistry(Lifetime.BEAN, () -> name);
			owner.registry = registry;
		}
		return registry;
	}

	private boolean declares(BeanCreation owner, InjectionSite site) {
		return owner.unmanaged == null
				&& this.beans.getMergedBeanDefinition(owner.name) instanceof RootBeanDefinition bean
				&& site.isDeclaredBy(bean);
	}

	/** Destroys the beans of scopes that are still live, ahead of their registries. */
	@Override
	public void destroy() {
		this.ownerships.destroyScoped();
	}

	static String visibleName(String name) {
		return ScopedProxyUtils.isScopedTarget(name) ? ScopedProxyUtils.getOriginalBeanName(name) : name;
	}

	/** The object exists, and has been given all that it asks for. */
	void injected(BeanCreation creation) {
		Object owner = creation.instance;
		if (creation.registry == null || owner == null || creation.adopted || creation.ownership != null) {
			return;
		}
		BeanOwnerships.Ownership ownership = this.ownerships.add(owner, creation.registry);
		creation.ownership = ownership;
		BeanDefinition definition = (creation.unmanaged != null) ? null
				: this.beans.getMergedBeanDefinition(creation.name);
		if (definition != null && definition.isSingleton()) {
			contain(creation.name, () -> ownership.destroying || !creation.ended, ownership::end);
			return;
		}
		// Also where a scope ends without a word, as a session of Spring Session does.
		ownership.endOnceCollected(owner, this.cleanups);
		if (definition == null || definition.isPrototype()) {
			ownership.endsWithDestruction = !hasDestroyMethod(owner, definition);
		}
		else {
			followScope(String.valueOf(definition.getScope()));
		}
	}

	/**
	 * Contained beans go after their container, and before its dependencies. In a cycle
	 * they are asked early, and must wait for their turn.
	 */
	private void contain(String owner, BooleanSupplier due, Runnable end) {
		if (this.beans instanceof DefaultSingletonBeanRegistry singletons) {
			singletons.registerDisposableBean(owner + SUFFIX, () -> {
				if (due.getAsBoolean()) {
					end.run();
				}
				else {
					contain(owner, due, end);
				}
			});
			singletons.registerContainedBean(owner + SUFFIX, owner);
		}
	}

	private synchronized void followScope(String name) {
		Scope scope = this.beans.getRegisteredScope(name);
		if (scope != null && !(scope instanceof ClosingScope)) {
			this.beans.registerScope(name, new ClosingScope(scope, this.beans, this.creations, this.ownerships));
		}
	}

	/** Whether anything is called on it after the post-processors. */
	private static boolean hasDestroyMethod(Object owner, @Nullable BeanDefinition definition) {
		boolean inferred = definition != null
				&& AbstractBeanDefinition.INFER_METHOD.equals(definition.getDestroyMethodName());
		return owner instanceof DisposableBean || (definition != null && (owner instanceof AutoCloseable || (inferred
				? Stream.of("close", "shutdown").anyMatch((name) -> ClassUtils.hasMethod(owner.getClass(), name))
				: StringUtils.hasLength(definition.getDestroyMethodName()))));
	}

	void ended(BeanCreation creation) {
		Registry registry = creation.registry;
		if (registry != null && creation.failed) {
			Optional.ofNullable(creation.ownership)
				.ifPresentOrElse(BeanOwnerships.Ownership::end, registry::closeAndLog);
		}
		else if (registry != null && creation.ownership == null && !creation.adopted
				&& this.beans.containsSingleton(creation.name)) {
			// Made before the post-processors, or a factory bean that asked later.
			contain(creation.name, () -> true, registry::closeAndLog);
		}
	}

	/** The object turns out to be a test, whose statics may outlive it. */
	void keptForGood(Object object) {
		Optional.ofNullable(this.ownerships.of(object)).ifPresent(BeanOwnerships.Ownership::keepForGood);
	}

}
