package dev.unitofwork.internal.tx;

import dev.unitofwork.Outcome.Status;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.interceptor.TransactionAspectSupport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * A unit follows the savepoints that others take.
 */
class SavepointTests extends MixedUseFixture {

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
				this.service.unit(SavepointTests::fail);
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
	void whatAnUndoStepAddsBelongsToTheRestOfTheUnit() {
		Assumptions.assumeTrue(this.kind == Db.Kind.JDBC, "JPA has no savepoints");
		this.service.unit(() -> catchThrowable(() -> this.service.transactional(Propagation.NESTED, () -> {
			db.units.current().onRollback(() -> write("a"));
			fail();
		})));
		assertOutcome(true);
	}

}
