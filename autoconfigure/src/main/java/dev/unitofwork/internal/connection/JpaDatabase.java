package dev.unitofwork.internal.connection;

import java.sql.Connection;

import javax.sql.DataSource;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.PersistenceException;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.support.DataAccessUtils;
import org.springframework.dao.support.PersistenceExceptionTranslator;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.orm.jpa.DefaultJpaDialect;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A database that is reached through an {@link EntityManager}, which holds writes back.
 */
public final class JpaDatabase extends JdbcDatabase {

	private static final boolean HIBERNATE = TransactionDatabase.isPresent("org.hibernate.Session");

	private final EntityManagerFactory factory;

	private final PersistenceExceptionTranslator translator;

	private JpaDatabase(EntityManagerFactory factory, @Nullable DataSource dataSource,
			PersistenceExceptionTranslator translator) {
		super(dataSource);
		this.factory = factory;
		this.translator = translator;
	}

	public static @Nullable TransactionDatabase of(PlatformTransactionManager manager, @Nullable Object key) {
		if (!(key instanceof EntityManagerFactory factory)) {
			return null;
		}
		if (manager instanceof JpaTransactionManager jpa) {
			return new JpaDatabase(factory, jpa.getDataSource(), jpa.getJpaDialect());
		}
		// Hibernate's own manager exposes the data source that its factory was built on.
		Object dataSource = factory.getProperties().get("jakarta.persistence.nonJtaDataSource");
		return new JpaDatabase(factory, (dataSource instanceof DataSource known) ? known : null,
				EntityManagerFactoryUtils::convertJpaAccessExceptionIfPossible);
	}

	static boolean isInTransaction(Object resource) {
		return resource instanceof EntityManagerHolder holder && holder.isSynchronizedWithTransaction();
	}

	@Override
	public @Nullable Connection connection() {
		EntityManager entityManager = entityManager();
		if (entityManager != null && HIBERNATE && HibernateDatabase.isHibernates(entityManager)) {
			return HibernateDatabase.connectionOf(entityManager);
		}
		if (entityManager == null || !entityManager.getTransaction().isActive()) {
			return null;
		}
		try {
			// Without a vendor's dialect, what Spring has bound is some other connection.
			return hasDialect() ? boundConnection() : entityManager.unwrap(Connection.class);
		}
		catch (PersistenceException ex) {
			return null;
		}
	}

	private boolean hasDialect() {
		return this.translator.getClass() != DefaultJpaDialect.class;
	}

	@Override
	public Sight install(ConnectionMonitor monitor) {
		EntityManager entityManager = entityManager();
		if (entityManager == null || !HIBERNATE || !HibernateDatabase.isHibernates(entityManager)) {
			return hasDialect() ? super.install(monitor) : Sight.BLOCKED;
		}
		ConnectionHolder holder = holder();
		Sight sight = (holder != null && holder.isOpen()) ? Sight.LATE : Sight.CLEAR;
		return HibernateDatabase.install(entityManager, monitor, sight);
	}

	@Override
	public boolean flush() {
		EntityManager entityManager = entityManager();
		if (entityManager != null && !TransactionSynchronizationManager.isCurrentTransactionReadOnly()
				&& !(HIBERNATE && HibernateDatabase.flushesByHand(entityManager))) {
			try {
				entityManager.flush();
			}
			catch (RuntimeException ex) {
				throw DataAccessUtils.translateIfNecessary(ex, this.translator);
			}
		}
		return true;
	}

	@Override
	public void watchCommit(Runnable before, Runnable committed) {
		EntityManager entityManager = entityManager();
		if (HIBERNATE && entityManager != null) {
			HibernateDatabase.watchCommit(entityManager, before, committed);
		}
	}

	@Override
	public void abandon() {
		// Hibernate keeps the connection of a session that is closed in mid-transaction.
		EntityManager entityManager = entityManager();
		if (entityManager != null && entityManager.getTransaction().isActive()) {
			entityManager.getTransaction().rollback();
		}
	}

	@Override
	public boolean isFlushing() {
		EntityManager entityManager = entityManager();
		return entityManager != null && entityManager.getTransaction().isActive();
	}

	private @Nullable EntityManager entityManager() {
		return (TransactionSynchronizationManager.getResource(this.factory) instanceof EntityManagerHolder holder)
				? holder.getEntityManager() : null;
	}

}
