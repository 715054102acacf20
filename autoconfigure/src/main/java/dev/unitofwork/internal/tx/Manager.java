package dev.unitofwork.internal.tx;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;

/**
 * A transaction manager, with what it runs on.
 *
 * @param delegate the manager
 * @param key what it binds its transactions to the thread under, if it says
 * @param database what can be asked of its database
 */
record Manager(PlatformTransactionManager delegate, @Nullable Object key, Database database) {

	private static final boolean JDBC = isPresent("org.springframework.jdbc.datasource.ConnectionHolder");

	private static final boolean JPA = JDBC && isPresent("org.springframework.orm.jpa.EntityManagerHolder")
			&& isPresent("jakarta.persistence.EntityManager");

	static Manager of(PlatformTransactionManager manager) {
		Object key = (manager instanceof ResourceTransactionManager resources) ? resources.getResourceFactory() : null;
		Database database = JPA ? JpaDatabase.of(manager, key) : null;
		if (database == null && JDBC && key instanceof DataSource dataSource) {
			database = JdbcDatabase.of(dataSource);
		}
		return new Manager(manager, key, (database != null) ? database : Database.OPAQUE);
	}

	static boolean isPresent(String className) {
		return ClassUtils.isPresent(className, Manager.class.getClassLoader());
	}

	/**
	 * Returns what this manager has bound to the thread, which stands for a transaction.
	 */
	@Nullable Object boundResource() {
		return (this.key != null) ? TransactionSynchronizationManager.getResource(this.key) : null;
	}

	/** Whether another manager would take part in this one's transaction. */
	boolean serves(Manager other) {
		return other.delegate == this.delegate
				|| (other.key != null && (other.key == this.key || other.key == this.database.dataSource()));
	}

}
