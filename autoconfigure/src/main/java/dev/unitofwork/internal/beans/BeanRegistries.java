package dev.unitofwork.internal.beans;

import java.io.Serializable;
import java.util.Objects;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.core.Collected;
import dev.unitofwork.internal.core.Lifetime;
import dev.unitofwork.internal.core.Registry;
import dev.unitofwork.internal.core.Tracker;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.scope.ScopedProxyUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.Scope;
import org.springframework.beans.factory.support.DefaultSingletonBeanRegistry;

/**
 * Gives each bean that asks a registry of its own, which closes when that bean is gone.
 */
public final class BeanRegistries {

	private static final String SUFFIX = "#disposalRegistry";

	private final ConfigurableListableBeanFactory beans;

	private final Creations creations;

	private final Tracker tracker;

	private final Collected collected;

	private final Registries registries;

	public BeanRegistries(ConfigurableListableBeanFactory beans, Creations creations, Tracker tracker,
			Collected collected, Registries registries) {
		this.beans = beans;
		this.creations = creations;
		this.tracker = tracker;
		this.collected = collected;
		this.registries = registries;
		creations.onEnd(this::created);
	}

	/**
	 * Called while the registry bean is created, so the owner is one creation further
	 * out. An object that is no bean, such as a test, gets the application's registry.
	 */
	public DisposalRegistry forInjection() {
		Creation own = this.creations.current();
		Creation owner = (own != null) ? own.outer : null;
		if (owner == null || !this.beans.containsLocalBean(owner.name)) {
			return this.registries.application();
		}
		Registry registry = owner.registry;
		if (registry == null) {
			registry = this.tracker.newRegistry(Lifetime.BEAN, visibleName(owner.name));
			owner.registry = registry;
			if (this.beans.getMergedBeanDefinition(owner.name).isSingleton()
					&& this.beans instanceof DefaultSingletonBeanRegistry singletons) {
				// Contained beans go after their container, and before its dependencies.
				singletons.registerDisposableBean(owner.name + SUFFIX, registry::closeAndLog);
				singletons.registerContainedBean(owner.name + SUFFIX, owner.name);
				owner.adopted = true;
			}
		}
		return registry;
	}

	static String visibleName(String name) {
		return ScopedProxyUtils.isScopedTarget(name) ? ScopedProxyUtils.getOriginalBeanName(name) : name;
	}

	private void created(Creation creation) {
		Registry registry = Objects.requireNonNull(creation.registry);
		if (creation.failed) {
			registry.closeAndLog();
		}
		else if (!creation.adopted) {
			Scope scope = this.beans
				.getRegisteredScope(String.valueOf(this.beans.getMergedBeanDefinition(creation.name).getScope()));
			if (scope != null) {
				// Spring's scopes run these in the order added, so the
				// bean's own is first.
				scope.registerDestructionCallback(creation.name + SUFFIX + System.identityHashCode(registry),
						new Closer(registry));
			}
			else if (creation.instance != null) {
				this.collected.then(creation.instance, registry::closeAndLog);
			}
		}
	}

	/**
	 * Serializable, as a session stores its callbacks. A restored one has nothing to
	 * close.
	 */
	private static final class Closer implements Runnable, Serializable {

		private static final long serialVersionUID = 1L;

		private final transient @Nullable Registry registry;

		Closer(Registry registry) {
			this.registry = registry;
		}

		@Override
		public void run() {
			if (this.registry != null) {
				this.registry.closeAndLog();
			}
		}

	}

}
