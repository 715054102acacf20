package dev.unitofwork.internal.beans;

import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

import dev.unitofwork.Resource;
import dev.unitofwork.beans.Prototypes;
import dev.unitofwork.internal.registry.Registry;

import org.springframework.beans.factory.BeanNotOfRequiredTypeException;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/**
 * Creates prototype beans, and remembers what it needs to destroy them.
 *
 * @param beans makes and destroys them
 * @param creations tells how each came to be
 */
public record DefaultPrototypes(ConfigurableListableBeanFactory beans,
		CreationTracker creations) implements Prototypes {

	@Override
	public <T> Resource<T> of(Class<T> type, Object... args) {
		String name = nameOf(type);
		Object[] arguments = args.clone();
		Map<T, OwnedBean> open = Collections.synchronizedMap(new IdentityHashMap<>(2));
		return Resource.withOutcome(name, () -> {
			OwnedBean owned = this.creations
				.adopt(() -> (arguments.length > 0) ? this.beans.getBean(name, arguments) : this.beans.getBean(name));
			if (!type.isInstance(owned.bean())) {
				owned.destroy(this.beans, Registry.NO_OUTCOME);
				throw new BeanNotOfRequiredTypeException(name, type, owned.bean().getClass());
			}
			open.put(type.cast(owned.bean()), owned);
			return type.cast(owned.bean());
		}, (bean, outcome) -> Objects.requireNonNull(open.remove(bean), "This recipe did not create the bean")
			.destroy(this.beans, outcome));
	}

	private String nameOf(Class<?> type) {
		List<String> names = Arrays.stream(this.beans.getBeanNamesForType(type))
			.filter(this.beans::isPrototype)
			.toList();
		List<String> chosen = (names.size() == 1) ? names
				: names.stream().filter((name) -> this.beans.getMergedBeanDefinition(name).isPrimary()).toList();
		if (chosen.size() != 1) {
			throw new IllegalArgumentException("Expected one prototype bean of " + type.getName() + ", but found "
					+ names + ". Declare one with @Scope(\"prototype\"), or mark one @Primary");
		}
		return chosen.get(0);
	}

}
