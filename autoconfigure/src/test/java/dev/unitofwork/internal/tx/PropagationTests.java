package dev.unitofwork.internal.tx;

import dev.unitofwork.Unit;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.testing.Db;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Units and {@code @Transactional} methods call each other.
 */
class PropagationTests extends MixedUseFixture {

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

	@Test
	void aSwallowedFailureOfATransactionalMethodRollsTheUnitBack() {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> this.service.unit(() -> {
			write("a");
			catchThrowable(() -> this.service.transactional(Propagation.REQUIRED, PropagationTests::fail));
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

}
