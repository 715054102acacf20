package dev.unitofwork.internal.beans;

import java.io.Serializable;
import java.lang.ref.WeakReference;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.ObjectFactory;
import org.springframework.beans.factory.config.ConfigurableBeanFactory;
import org.springframework.beans.factory.config.Scope;

/**
 * Stands in for a scope in which a bean has a registry, and ends that with the bean's own
 * destruction. A callback of its own would not do: most scopes keep theirs in no order,
 * and some keep none but a bean's.
 *
 * @param scope the real scope
 * @param beans destroys a bean
 * @param creations tells which bean a callback is for
 * @param ownerships the registries
 */
record ClosingScope(Scope scope, ConfigurableBeanFactory beans, CreationTracker creations,
		BeanOwnerships ownerships) implements Scope {

	@Override
	public void registerDestructionCallback(String name, Runnable callback) {
		BeanCreation creation = this.creations.current();
		BeanOwnerships.Ownership ownership = (creation != null && creation.instance != null
				&& creation.name.equals(name)) ? this.ownerships.of(creation.instance) : null;
		this.scope.registerDestructionCallback(name, (ownership != null) ? new ThenEnd(callback, ownership) : callback);
	}

	/** The bean factory would destroy what this returns, without a word after. */
	@Override
	public @Nullable Object remove(String name) {
		Object bean = this.scope.remove(name);
		BeanOwnerships.Ownership ownership = (bean != null) ? this.ownerships.of(bean) : null;
		if (bean == null || ownership == null) {
			return bean;
		}
		new ThenEnd(() -> this.beans.destroyBean(name, bean), ownership).run();
		return null;
	}

	@Override
	public Object get(String name, ObjectFactory<?> factory) {
		return this.scope.get(name, factory);
	}

	@Override
	public @Nullable Object resolveContextualObject(String key) {
		return this.scope.resolveContextualObject(key);
	}

	@Override
	public @Nullable String getConversationId() {
		return this.scope.getConversationId();
	}

	/** A session stores its callbacks. A restored one has nothing to end. */
	private static final class ThenEnd implements Runnable, Serializable {

		private static final long serialVersionUID = 1L;

		private final Runnable destroy;

		private final transient BeanOwnerships.@Nullable Ownership ownership;

		private transient boolean ran;

		ThenEnd(Runnable destroy, BeanOwnerships.Ownership ownership) {
			this.destroy = destroy;
			this.ownership = ownership;
			ownership.destruction = new WeakReference<>(this);
		}

		private synchronized boolean isFirstRun() {
			boolean first = !this.ran;
			this.ran = true;
			return first;
		}

		@Override
		public void run() {
			try {
				if (isFirstRun()) {
					this.destroy.run();
				}
			}
			finally {
				if (this.ownership != null) {
					this.ownership.end();
				}
			}
		}

	}

}
