package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

import dev.unitofwork.Outcome.Status;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Item;
import dev.unitofwork.testing.Items;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.event.TransactionPhase;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * An application that adopts units one method at a time.
 */
@ParameterizedClass
@EnumSource(names = { "JDBC", "JPA" })
class MixedUseTests {

	private static Db db;

	@Parameter
	Db.Kind kind;

	private final Told told = new Told();

	private final Service service = db.bean(Service.class);

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = new Db(kind, Service.class, Listeners.class);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		db.close();
	}

	@AfterEach
	void reset() {
		db.reset();
	}

	private void write(String row) {
		this.service.unit(() -> {
			this.told.watch(db.units.current());
			db.insert(row);
		});
	}

	private void assertOutcome(boolean committed) {
		assertThat(db.rows().contains("a")).isEqualTo(committed);
		this.told.assertWas(committed ? Status.COMMITTED : Status.ROLLED_BACK);
	}

	private static void fail() {
		throw new IllegalStateException("fails");
	}

	@ParameterizedTest
	@CsvSource({ "REQUIRED,false", "REQUIRES_NEW,false", "NESTED,false", "SUPPORTS,true", "NOT_SUPPORTED,true",
			"NEVER,true" })
	void aUnitEndsWithTheTransactionAroundItIfThereIsOne(Propagation around, boolean independent) {
		assertThatThrownBy(() -> this.service.transactional(around, () -> {
			write("a");
			assertThat(this.told.events.isEmpty()).isEqualTo(!independent);
			fail();
		})).hasMessage("fails");
		assertOutcome(independent);
	}

	@ParameterizedTest
	@CsvSource({ "REQUIRED,true", "MANDATORY,true", "SUPPORTS,true", "REQUIRES_NEW,false", "NOT_SUPPORTED,false" })
	void aUnitIsSuspendedWithItsTransaction(Propagation inside, boolean joins) {
		assertThatThrownBy(() -> this.service.unit(() -> {
			Unit outer = db.units.current();
			this.service.transactional(inside, () -> {
				assertThat(db.units.find().isPresent()).isEqualTo(joins);
				write("a");
			});
			assertThat(db.units.current()).isSameAs(outer);
			fail();
		})).hasMessage("fails");
		assertOutcome(!joins);
	}

	@Test
	void neverIsRefusedInsideAUnit() {
		assertThatExceptionOfType(IllegalTransactionStateException.class)
			.isThrownBy(() -> this.service.unit(() -> this.service.transactional(Propagation.NEVER, () -> write("a"))));
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aUnitFollowsSavepoints(boolean unitIsOlder) {
		Assumptions.assumeTrue(this.kind == Db.Kind.JDBC, "JPA has no savepoints");
		Told kept = new Told();
		this.service.transactional(Propagation.REQUIRED, () -> {
			if (unitIsOlder) {
				db.units.run(kept::watch);
			}
			catchThrowable(() -> this.service.transactional(Propagation.NESTED, () -> {
				write("a");
				db.units.current().onRollback(() -> db.insert("audit"));
				this.service.unit(MixedUseTests::fail);
			}));
			this.told.assertWas(Status.ROLLED_BACK);
			if (!unitIsOlder) {
				this.service.transactional(Propagation.NESTED, () -> db.units.run(kept::watch));
			}
		});
		kept.assertWas(Status.COMMITTED);
		assertThat(db.rows()).containsExactly("audit");
	}

	@Test
	void aUnitFollowsASavepointThatIsTakenByHand() {
		Assumptions.assumeTrue(this.kind == Db.Kind.JDBC, "JPA has no savepoints");
		this.service.unit(() -> {
			TransactionStatus status = TransactionAspectSupport.currentTransactionStatus();
			db.insert("b");
			Object savepoint = status.createSavepoint();
			write("a");
			status.rollbackToSavepoint(savepoint);
		});
		assertThat(db.rows()).containsExactly("b");
		assertOutcome(false);
	}

	@Test
	void aSwallowedFailureOfATransactionalMethodRollsTheUnitBack() {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> this.service.unit(() -> {
			write("a");
			catchThrowable(() -> this.service.transactional(Propagation.REQUIRED, MixedUseTests::fail));
			assertThat(db.units.current().isRollbackOnly()).isTrue();
		})).withMessageContaining("marked rollback-only");
		assertOutcome(false);
	}

	@Test
	void aCallThatNeedsATransactionLeavesAUnitThatHasNone() {
		assertThatThrownBy(() -> this.service.plainUnit(() -> {
			write("a");
			fail();
		})).hasMessage("fails");
		assertOutcome(true);
	}

	@Test
	void aUnitThatStartsNoTransactionStillFollowsOne() {
		assertThatThrownBy(() -> this.service.transactional(Propagation.REQUIRED, () -> {
			this.service.plainUnit(() -> this.told.watch(db.units.current()));
			write("b");
			this.told.events.clear();
			fail();
		})).hasMessage("fails");
		assertThat(this.told.events).filteredOn("ROLLED_BACK"::equals).hasSize(2);
	}

	@Test
	void theSettingsOfATransactionalOnTheSameMethodAreHonoured() {
		this.service.both(() -> {
			assertThat(db.jdbc.queryForObject("SHOW transaction_isolation", String.class)).isEqualTo("serializable");
			assertThat(db.jdbc.queryForObject("SHOW transaction_read_only", String.class)).isEqualTo("on");
			assertThat(((ConnectionHolder) TransactionSynchronizationManager.getResource(db.dataSource))
				.getTimeToLiveInSeconds()).isBetween(60, 100);
		});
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

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aUnitFollowsAManagerThatIsNoBean(boolean spoilt) {
		Assumptions.assumeTrue(this.kind == Db.Kind.JDBC, "a JDBC manager cannot host JPA");
		Throwable thrown = catchThrowable(() -> new TransactionTemplate(new DataSourceTransactionManager(db.dataSource))
			.executeWithoutResult((status) -> {
				write("a");
				db.context.publishEvent(new Before(
						() -> catchThrowable(() -> db.jdbc.execute(spoilt ? "SELECT missing" : "SELECT 1"))));
			}));
		assertThat(thrown instanceof UnitRolledBackException).isEqualTo(spoilt);
		assertOutcome(!spoilt);
	}

	@Test
	void aUnitThatStartsNoTransactionFollowsOneThatBeganInsideItsCaller() {
		this.service.plainUnit(() -> catchThrowable(() -> db.inTransaction(() -> {
			this.service.plainUnit(() -> this.told.watch(db.units.current()));
			fail();
		})));
		assertOutcome(false);
	}

	@Test
	void whatAnUndoStepAddsBelongsToTheRestOfTheUnit() {
		Assumptions.assumeTrue(this.kind == Db.Kind.JDBC, "JPA has no savepoints");
		this.service.unit(() -> catchThrowable(() -> this.service.transactional(Propagation.NESTED, () -> {
			db.units.current().onRollback(() -> write("a"));
			fail();
		})));
		assertOutcome(true);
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

	record Before(Runnable action) {
	}

	record After(Runnable action) {
	}

	static class Listeners {

		@TransactionalEventListener(phase = TransactionPhase.BEFORE_COMMIT)
		void on(Before event) {
			event.action().run();
		}

		@TransactionalEventListener
		void on(After event) {
			event.action().run();
		}

	}

	static class Service {

		@UnitOfWork
		void unit(Runnable body) {
			body.run();
		}

		@UnitOfWork(transactional = false)
		void plainUnit(Runnable body) {
			body.run();
		}

		@UnitOfWork
		@Transactional(isolation = Isolation.SERIALIZABLE, readOnly = true, timeout = 100)
		void both(Runnable body) {
			body.run();
		}

		void transactional(Propagation propagation, Runnable body) {
			Service proxy = db.bean(Service.class);
			Consumer<Runnable> method = switch (propagation) {
				case REQUIRED -> proxy::required;
				case REQUIRES_NEW -> proxy::requiresNew;
				case NESTED -> proxy::nested;
				case SUPPORTS -> proxy::supports;
				case NOT_SUPPORTED -> proxy::notSupported;
				case MANDATORY -> proxy::mandatory;
				case NEVER -> proxy::never;
			};
			method.accept(body);
		}

		@Transactional(propagation = Propagation.REQUIRED)
		void required(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.REQUIRES_NEW)
		void requiresNew(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.NESTED)
		void nested(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.SUPPORTS)
		void supports(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.NOT_SUPPORTED)
		void notSupported(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.MANDATORY)
		void mandatory(Runnable body) {
			body.run();
		}

		@Transactional(propagation = Propagation.NEVER)
		void never(Runnable body) {
			body.run();
		}

	}

}
