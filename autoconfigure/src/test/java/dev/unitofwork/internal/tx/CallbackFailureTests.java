package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.support.Failures;
import jakarta.persistence.EntityManagerFactory;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A callback fails before or after the commit.
 */
class CallbackFailureTests extends OutcomeFixture {

	private static void synchronize(TransactionSynchronization synchronization) {
		TransactionSynchronizationManager.registerSynchronization(synchronization);
	}

	private static void othersBeforeCommit(Runnable action) {
		synchronize(new TransactionSynchronization() {
			@Override
			public void beforeCommit(boolean readOnly) {
				action.run();
			}
		});
	}

	@Test
	void aSqlErrorCaughtInSomeoneElsesSynchronizationRollsBack() {
		onPostgresOnly();
		assertThat(run((unit) -> othersBeforeCommit(CallbackFailureTests::catchSqlError)))
			.isInstanceOf(UnitRolledBackException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	static Stream<Throwable> failures() {
		return Stream.of(new IOException(), new IllegalStateException(), new AssertionError(),
				new TransactionTimedOutException("late"), new UnexpectedRollbackException("inner"));
	}

	@ParameterizedTest
	@MethodSource("failures")
	void anyFailureOfBeforeCommitRollsBack(Throwable failure) {
		Throwable thrown = run((unit) -> unit.beforeCommit(() -> Failures.rethrow(failure)));
		boolean wrapped = failure instanceof IOException || (this.foreign && failure instanceof TransactionException);
		assertThat(thrown instanceof UnitRolledBackException).isEqualTo(wrapped);
		assertThat(wrapped ? thrown.getCause() : thrown).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@ParameterizedTest
	@MethodSource("failures")
	void anyFailureOfSomeoneElsesBeforeCommitRollsBack(Throwable failure) {
		Assumptions.assumeTrue(Failures.isUnchecked(failure), "a synchronization declares no checked exception");
		Throwable thrown = run((unit) -> othersBeforeCommit(() -> Failures.rethrow(failure)));
		assertThat(thrown).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void anUndeclaredExceptionOfSomeoneElsesBeforeCommitIsUnknown() {
		Assumptions.assumeTrue(!this.kind.jpa, "Spring loses the connection, which would spoil the pool");
		Throwable thrown = run((unit) -> othersBeforeCommit(() -> Failures.rethrow(new IOException("undeclared"))));
		assertThat(thrown).isInstanceOf(this.foreign ? IOException.class : OutcomeUnknownException.class);
		assertThat(db.units.find()).isEmpty();
		assertThat(this.told.events).containsExactly("unknown", "UNKNOWN");
	}

	@Test
	void aTransactionMarkedDuringBeforeCommitRollsBack() {
		assertThat(run((unit) -> othersBeforeCommit(() -> db.inTransaction(TransactionDefinition.PROPAGATION_REQUIRED,
				TransactionStatus::setRollbackOnly))))
			.isInstanceOf(UnitRolledBackException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void someoneElsesFailureAfterTheCommitSkipsNothing() {
		RuntimeException failure = new RuntimeException();
		Throwable thrown = run((unit) -> synchronize(new TransactionSynchronization() {
			@Override
			public void beforeCompletion() {
				throw new IllegalStateException();
			}

			@Override
			public void afterCommit() {
				throw failure;
			}

			@Override
			public void afterCompletion(int status) {
				throw new IllegalStateException();
			}
		}));
		assertThat(thrown instanceof AfterCommitException).isEqualTo(!this.foreign);
		assertThat(this.foreign ? thrown : thrown.getCause()).isSameAs(failure);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aFailureAfterTheCommitSaysThatTheWorkIsCommitted() {
		assertThat(run((unit) -> unit.defer("broken", () -> Failures.rethrow(new IOException("disk")))))
			.isInstanceOf(AfterCommitException.class)
			.hasRootCauseMessage("disk");
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aHibernateCallbackThatFailsAfterTheCommitIsNoRollback() {
		Assumptions.assumeTrue(this.kind.jpa, "only JPA has callbacks");
		assertThat(run(
				(unit) -> EntityManagerFactoryUtils.getTransactionalEntityManager(db.bean(EntityManagerFactory.class))
					.unwrap(org.hibernate.Session.class)
					.getTransaction()
					.runAfterCompletion((status) -> {
						throw new IllegalStateException();
					})))
			.isInstanceOf(this.foreign ? RuntimeException.class : AfterCommitException.class);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void participantsCommitEvenIfTheTransactionCannotBeSuspended() {
		assertThat(run((unit) -> synchronize(new TransactionSynchronization() {
			@Override
			public void suspend() {
				throw new IllegalStateException();
			}
		}))).isInstanceOf(AfterCommitException.class);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aManualUnitLeftOpenByBeforeCommitRollsBack() {
		assertThat(run((unit) -> unit.beforeCommit(db.units::begin))).hasMessageContaining("out of order");
		assertOutcome(Status.ROLLED_BACK);
	}

}
