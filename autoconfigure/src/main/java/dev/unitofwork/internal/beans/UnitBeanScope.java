package dev.unitofwork.internal.beans;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

import dev.unitofwork.Outcome;
import dev.unitofwork.Participant;
import dev.unitofwork.Resource;
import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.ObjectFactory;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.Scope;
import org.springframework.util.function.SingletonSupplier;

/**
 * The scope in which each bean is a shared resource of the current unit.
 */
public final class UnitBeanScope implements Scope {

	private final Map<String, Resource<OwnedBean>> recipes = new ConcurrentHashMap<>();

	private final ConfigurableListableBeanFactory beans;

	private final CreationTracker creations;

	private final SingletonSupplier<Units> units;

	private UnitBeanScope(ConfigurableListableBeanFactory beans) {
		this.beans = beans;
		this.creations = beans.getBean(CreationTracker.BEAN_NAME, CreationTracker.class);
		this.units = SingletonSupplier.of(() -> beans.getBean(Units.class));
	}

	public static void registerWith(ConfigurableListableBeanFactory beans) {
		beans.registerScope("unit", new UnitBeanScope(beans));
	}

	@Override
	public Object get(String name, ObjectFactory<?> factory) {
		BeanCreation creation = Objects.requireNonNull(this.creations.current());
		creation.factory = factory;
		creation.adopted = true;
		return this.units.obtain().current().shared(this.recipes.computeIfAbsent(name, this::recipe)).bean();
	}

	private Resource<OwnedBean> recipe(String name) {
		return Resource.withOutcome(BeanRegistries.visibleName(name), this::create,
				(owned, outcome) -> owned.destroy(this.beans, outcome));
	}

	private OwnedBean create() {
		BeanCreation creation = Objects.requireNonNull(this.creations.current());
		OwnedBean owned = new OwnedBean(Objects.requireNonNull(creation.factory).getObject(), creation);
		try {
			if (owned.target() instanceof Participant participant) {
				this.units.obtain().current().enlist(participant);
			}
			return owned;
		}
		catch (RuntimeException ex) {
			Failures.attemptAfter(ex, () -> owned.destroy(this.beans, new Outcome(Outcome.Status.NONE, ex)));
			throw ex;
		}
	}

	@Override
	public void registerDestructionCallback(String name, Runnable callback) {
		// A bean's own callback is left out, as the release of its handle destroys it.
		if (!this.recipes.containsKey(name)) {
			this.units.obtain().current().defer(name, callback::run);
		}
	}

	@Override
	public @Nullable Object remove(String name) {
		throw new UnsupportedOperationException("Bean '" + name + "' lives until its unit ends");
	}

	// Spring 6 has no defaults for these two.

	@Override
	public @Nullable Object resolveContextualObject(String key) {
		return null;
	}

	@Override
	public @Nullable String getConversationId() {
		return null;
	}

}
