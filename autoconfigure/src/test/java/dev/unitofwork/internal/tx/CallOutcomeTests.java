package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;

import dev.unitofwork.ManualUnit;
import dev.unitofwork.Outcome;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.Propagation;
import dev.unitofwork.Resource;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DuplicateKeyException;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * How the calls in a unit end decides its outcome.
 */
class CallOutcomeTests extends OutcomeFixture {

	@Test
	void aNormalReturnCommits() {
		assertThat(run((unit) -> unit.beforeCommit(() -> db.insert("b")))).isNull();
		assertOutcome(Status.COMMITTED, "a", "b");
	}

	@Test
	void aCheckedExceptionRollsBack() {
		IOException failure = new IOException();
		Throwable thrown = run((unit) -> Failures.rethrow(failure));
		// TransactionTemplate wraps what its callback does not declare.
		assertThat(this.foreign ? thrown.getCause() : thrown).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aTimeoutRollsBack() {
		this.options = this.options.timeout(Duration.ofNanos(1));
		assertThat(run((unit) -> db.insert("b"))).isInstanceOf(UnitRolledBackException.class)
			.hasCauseInstanceOf(TimeoutException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aSwallowedFailureOfAJoinedCallRollsBack() {
		IOException failure = new IOException();
		assertThat(run((unit) -> catchThrowable(() -> db.units.with(UnitOptions.named("inner")).run((inner) -> {
			throw failure;
		})))).isInstanceOf(UnitRolledBackException.class).hasMessageContaining("'inner'").hasCause(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void aRequestedRollbackIsQuietOnlyForTheOwner(boolean throughSpring) {
		Throwable thrown = run(
				throughSpring ? (unit) -> TransactionAspectSupport.currentTransactionStatus().setRollbackOnly()
						: Unit::setRollbackOnly);
		assertThat(thrown != null).isEqualTo(this.foreign);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aNestedCallRollsBackAloneOrIsRefused() {
		Units nested = db.units.with(this.options.propagation(Propagation.NESTED));
		Told inner = new Told();
		Told kept = new Told();
		assertThat(run((unit) -> {
			Throwable thrown = catchThrowable(() -> nested.run((same) -> {
				inner.watch(same);
				db.insert("b");
				db.insert("a");
			}));
			if (this.kind.jpa) {
				assertThat(thrown).isInstanceOf(NestedTransactionNotSupportedException.class);
				assertThat(inner.events).isEmpty();
				kept.watch(unit);
				db.insert("c");
				return;
			}
			assertThat(thrown).isInstanceOf(DuplicateKeyException.class);
			inner.assertWas(Status.ROLLED_BACK);
			assertThat(catchThrowable(() -> nested.run((same) -> catchSqlError())) != null)
				.isEqualTo(this.kind.isPostgres());
			nested.run((same) -> {
				kept.watch(same);
				db.insert("c");
			});
		})).isNull();
		assertOutcome(Status.COMMITTED, "a", "c");
		kept.assertWas(Status.COMMITTED);
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void requiresNewOutlastsTheOuterRollback(boolean transactional) {
		Told inner = new Told();
		assertThat(run((unit) -> {
			db.units.with(this.options.propagation(Propagation.REQUIRES_NEW).transactional(transactional))
				.run((own) -> {
					inner.watch(own);
					db.insert("b");
					own.afterCommit(() -> db.insert("c"));
				});
			assertThat(db.units.current()).isSameAs(unit);
			throw new IllegalStateException("outer");
		})).hasMessage("outer");
		inner.assertWas(Status.COMMITTED);
		assertOutcome(Status.ROLLED_BACK, "b", "c");
	}

	@Test
	void writesAfterARollbackLast() {
		assertThat(run((unit) -> {
			unit.onRollback(() -> db.units.run((next) -> db.insert("b")));
			unit.defer("audit", () -> db.insert("c"));
			throw new IllegalStateException("body");
		})).hasMessage("body");
		assertOutcome(Status.ROLLED_BACK, "b", "c");
	}

	@Test
	void manualUnitsClosedOutOfOrderCommitNothing() {
		assertThat(run((unit) -> {
			ManualUnit open = db.units.with(this.options.propagation(Propagation.REQUIRES_NEW)).begin();
			db.insert("b");
			open.complete();
		})).hasMessageContaining("out of order");
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aPendingInterruptDoesNotDisturbTheCommit() {
		assertThat(run((unit) -> Thread.currentThread().interrupt())).isNull();
		assertThat(Thread.interrupted()).isTrue();
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void resourcesAreToldWhatCausedTheRollback() {
		RuntimeException failure = new IllegalStateException();
		List<Outcome> outcomes = new ArrayList<>();
		run((unit) -> {
			db.jdbc.queryForList("SELECT * FROM item");
			unit.open(Resource.withOutcome("watch", () -> "", (value, outcome) -> outcomes.add(outcome)));
			throw failure;
		});
		assertThat(outcomes).containsExactly(new Outcome(Status.ROLLED_BACK, failure));
	}

}
