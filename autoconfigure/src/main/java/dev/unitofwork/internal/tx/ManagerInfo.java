package dev.unitofwork.internal.tx;

import java.util.Objects;

import javax.sql.DataSource;

import dev.unitofwork.internal.connection.JdbcDatabase;
import dev.unitofwork.internal.connection.JpaDatabase;
import dev.unitofwork.internal.connection.TransactionDatabase;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.transaction.support.SimpleTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A transaction manager, with what it runs on.
 *
 * @param delegate the manager
 * @param key what it binds its transactions to the thread under, if it says
 * @param database what can be asked of its database
 */
record ManagerInfo(PlatformTransactionManager delegate, @Nullable Object key, TransactionDatabase database) {

	static ManagerInfo of(PlatformTransactionManager manager) {
		Object key = (manager instanceof ResourceTransactionManager resources) ? resources.getResourceFactory() : null;
		TransactionDatabase database = TransactionDatabase.JPA ? JpaDatabase.of(manager, key) : null;
		if (database == null && TransactionDatabase.JDBC && key instanceof DataSource dataSource) {
			database = new JdbcDatabase(dataSource);
		}
		return new ManagerInfo(manager, key, (database != null) ? database : TransactionDatabase.OPAQUE);
	}

	/** Returns what stands for this manager's transaction on the thread. */
	@Nullable Object boundResource() {
		return (this.key != null) ? TransactionSynchronizationManager.getResource(this.key) : null;
	}

	/** Bears the {@code null} of a mock, as {@code @Transactional} does. */
	TransactionStatus getTransaction(TransactionDefinition definition) {
		return Objects.requireNonNullElseGet(this.delegate.getTransaction(definition), SimpleTransactionStatus::new);
	}

	/** Returns this manager as a decorator of it shows it. */
	ManagerInfo behind(ManagerInfo decorator) {
		return new ManagerInfo(decorator.delegate, this.key, this.database);
	}

	/** Kafka's template refuses to send outside a transaction. */
	boolean isKafka() {
		return this.key == null && isNamed("KafkaTransactionManager");
	}

	/** Whether it may have no resources at all, so that no database decides. */
	boolean mayBeResourceless() {
		return this.delegate instanceof NonBeanManager
				|| (this.key == null && isNamed("ResourcelessTransactionManager"));
	}

	private boolean isNamed(String name) {
		for (Class<?> type = this.delegate.getClass(); type != null; type = type.getSuperclass()) {
			if (type.getName().endsWith(name)) {
				return true;
			}
		}
		return false;
	}

	/** Whether another manager would take part in this one's transaction. */
	boolean serves(ManagerInfo other) {
		return other.delegate == this.delegate
				|| (other.key != null && (other.key == this.key || other.key == this.database.dataSource()));
	}

}
