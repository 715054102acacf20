package dev.unitofwork.internal.tx;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

import javax.sql.DataSource;

import dev.unitofwork.internal.jdbc.DataSourceLookup;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.BeansException;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.NoUniqueBeanDefinitionException;
import org.springframework.beans.factory.annotation.BeanFactoryAnnotationUtils;
import org.springframework.beans.factory.config.ConfigurableBeanFactory;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.annotation.TransactionManagementConfigurer;

/**
 * Finds transaction managers, at first use and by the rules of {@code @Transactional}.
 */
public final class ManagerResolver implements DataSourceLookup {

	private final ListableBeanFactory beans;

	private final Map<String, Optional<ManagerInfo>> found = new ConcurrentHashMap<>();

	public ManagerResolver(ListableBeanFactory beans) {
		this.beans = beans;
	}

	@Override
	public List<DataSource> all() {
		return managers().stream()
			.map((manager) -> manager.database().dataSource())
			.filter(Objects::nonNull)
			.distinct()
			.toList();
	}

	@Override
	public Optional<DataSource> primary() {
		List<DataSource> all = all();
		return (all.size() > 1) ? find("").map((manager) -> manager.database().dataSource()) : all.stream().findFirst();
	}

	List<ManagerInfo> managers() {
		return names(PlatformTransactionManager.class).stream().flatMap((name) -> find(name).stream()).toList();
	}

	@Nullable String resolvePlaceholders(String text) {
		return (this.beans instanceof ConfigurableBeanFactory factory) ? factory.resolveEmbeddedValue(text) : text;
	}

	/** Returns the class's qualifier if that names a manager, or else nothing. */
	String qualifierOf(Class<?> type) {
		String qualifier = BeanFactoryAnnotationUtils.getQualifierValue(type);
		return (qualifier != null && !qualifier.isEmpty()
				&& !BeanFactoryAnnotationUtils.qualifiedBeansOfType(this.beans, TransactionManager.class, qualifier)
					.isEmpty()) ? qualifier : "";
	}

	Optional<ManagerInfo> find(String name) {
		Optional<ManagerInfo> manager = this.found.get(name);
		if (manager == null) {
			// Not computeIfAbsent: creating the bean may run a unit.
			manager = Optional.ofNullable(lookUp(name, PlatformTransactionManager.class)).map(ManagerInfo::of);
			this.found.put(name, manager);
		}
		return manager;
	}

	/** Returns the manager of one kind that a name, or the default, stands for. */
	<M extends TransactionManager> @Nullable M lookUp(String name, Class<M> kind) {
		TransactionManager manager = name.isEmpty() ? byDefault(kind) : byName(name);
		return kind.isInstance(manager) ? kind.cast(manager) : null;
	}

	private TransactionManager byName(String name) {
		try {
			return BeanFactoryAnnotationUtils.qualifiedBeanOfType(this.beans, TransactionManager.class, name);
		}
		catch (BeansException ex) {
			throw new IllegalStateException("There is no transaction manager " + Text.quote(name) + ". Name one of "
					+ names(TransactionManager.class), ex);
		}
	}

	private @Nullable TransactionManager byDefault(Class<? extends TransactionManager> kind) {
		TransactionManagementConfigurer configurer = this.beans.getBeanProvider(TransactionManagementConfigurer.class)
			.getIfUnique();
		TransactionManager configured = (configurer != null) ? configurer.annotationDrivenTransactionManager() : null;
		if (kind.isInstance(configured)) {
			return configured;
		}
		try {
			return this.beans.getBeanProvider(kind).getIfAvailable();
		}
		catch (NoUniqueBeanDefinitionException ex) {
			throw new IllegalStateException("There are several transaction managers, " + names(kind)
					+ ". Name one as the unit's transactionManager, or mark one @Primary", ex);
		}
	}

	private List<String> names(Class<?> kind) {
		return List.of(BeanFactoryUtils.beanNamesForTypeIncludingAncestors(this.beans, kind));
	}

}
