package dev.unitofwork.internal.tx;

import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.Outcome.Status;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Item;
import dev.unitofwork.testing.Items;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * A unit begins in a listener or a callback of a transaction.
 */
class UnitInCallbackTests extends MixedUseFixture {

	@Test
	void aRollbackThatIsUnderWayMayStillBeAskedFor() {
		List<Throwable> refusals = new ArrayList<>();
		new TransactionTemplate(db.bean(PlatformTransactionManager.class)).executeWithoutResult((status) -> {
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public int getOrder() {
					return HIGHEST_PRECEDENCE;
				}

				@Override
				public void afterCompletion(int outcome) {
					refusals.add(catchThrowable(db.units.current()::setRollbackOnly));
				}
			});
			write("a");
			status.setRollbackOnly();
		});
		assertThat(refusals).containsOnlyNulls();
		assertOutcome(false);
	}

	@Test
	void aListenerBeforeTheCommitJoinsTheUnitOrStartsOne() {
		this.service.unit(() -> db.context.publishEvent(new Before(() -> write("a"))));
		assertOutcome(true);
		this.told.events.clear();
		db.inTransaction(() -> db.context.publishEvent(new Before(() -> write("b"))));
		this.told.assertWas(Status.COMMITTED);
	}

	@Test
	void aListenerAfterTheCommitSeesParticipantsDoneAndGetsANewUnit() {
		List<String> seen = new ArrayList<>();
		this.service.unit(() -> {
			write("a");
			db.context.publishEvent(new After(() -> {
				seen.addAll(this.told.events);
				this.service.unit(() -> db.insert("b"));
			}));
		});
		db.inTransaction(() -> db.context.publishEvent(new After(() -> this.service.unit(() -> db.insert("c")))));
		assertThat(seen).containsExactly("prepare", "commit");
		assertThat(db.rows()).containsExactly("a", "b", "c");
	}

	@Test
	void aUnitInAnotherSynchronizationsAfterCommitIsNew() {
		db.inTransaction(
				() -> TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
					@Override
					public void afterCommit() {
						write("a");
					}
				}));
		assertOutcome(true);
	}

	@Test
	void aUnitThatBeginsInAJpaCallbackEndsWithThatTransaction() {
		Assumptions.assumeTrue(this.kind == Db.Kind.JPA, "only JPA has callbacks");
		Item item = new Item("a");
		item.onFlush = () -> db.units.run((unit) -> unit.afterCommit(() -> this.told.events.addAll(db.rows())));
		db.bean(Items.class).save(item);
		assertThat(this.told.events).containsExactly("a");
	}

	@Test
	void aSwallowedFailureInAJpaCallbackRollsBack() {
		Assumptions.assumeTrue(this.kind == Db.Kind.JPA, "only JPA has callbacks");
		Item item = new Item("a");
		item.onFlush = () -> catchThrowable(() -> db.units.run((unit) -> {
			unit.onRollback(() -> this.told.events.add("onRollback"));
			fail();
		}));
		assertThatThrownBy(() -> db.bean(Items.class).save(item)).hasRootCauseMessage("fails");
		assertThat(db.rows()).isEmpty();
		assertThat(this.told.events).containsExactly("onRollback");
	}

	@Test
	void aUnitCatchesUpAfterAnotherListenerHasFailed() {
		ConfigurableTransactionManager manager = (ConfigurableTransactionManager) db.manager;
		List<TransactionExecutionListener> listeners = (List<TransactionExecutionListener>) manager
			.getTransactionExecutionListeners();
		listeners.add(0, new TransactionExecutionListener() {
			@Override
			public void afterCommit(TransactionExecution transaction, Throwable failure) {
				fail();
			}
		});
		Throwable thrown = catchThrowable(() -> db.inTransaction(() -> write("a")));
		listeners.remove(0);
		assertThat(thrown).hasMessage("fails");
		assertThat(db.units.find()).isEmpty();
		assertOutcome(true);
	}

}
