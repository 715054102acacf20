package dev.unitofwork.internal.tx;

import jakarta.persistence.EntityManager;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import org.hibernate.FlushMode;
import org.hibernate.Session;

/**
 * What Hibernate tells beyond JPA. Its commit calls user code both before and after the
 * database's, and an exception from either looks the same.
 */
final class HibernateDatabase {

	private HibernateDatabase() {
	}

	static boolean flushesByHand(EntityManager entityManager) {
		return entityManager.getDelegate() instanceof Session session
				&& session.getHibernateFlushMode() == FlushMode.MANUAL;
	}

	static void watchCommit(EntityManager entityManager, Runnable before, Runnable committed) {
		if (entityManager.getDelegate() instanceof Session session) {
			session.getTransaction().registerSynchronization(new Synchronization() {

				@Override
				public void beforeCompletion() {
					before.run();
				}

				@Override
				public void afterCompletion(int status) {
					if (status == Status.STATUS_COMMITTED) {
						committed.run();
					}
				}

			});
		}
	}

}
