package dev.unitofwork.internal.unit;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeoutException;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualUnit;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.Propagation;
import dev.unitofwork.Resource;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.OriginMode;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Steps;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

class UnitTests {

	@RegisterExtension
	final Core core = new Core();

	private final Units units = this.core.units.with(UnitOptions.named("outer"));

	private final List<String> events = this.core.events;

	private final IOException failure = new IOException("failure");

	private void fill(Unit unit, String name) {
		unit.afterCommit(this.core.action(name + " afterCommit"));
		unit.enlist(new Steps(name + " ", this.events::add));
		unit.onRollback(this.core.action(name + " onRollback"));
		unit.beforeCommit(this.core.action(name + " beforeCommit"));
		unit.open(Resource.withOutcome(name, () -> name,
				(value, outcome) -> this.events.add(name + " " + outcome.status())));
	}

	private void fillAndFail(Unit unit, String name) throws IOException {
		fill(unit, name);
		throw this.failure;
	}

	@Test
	void aCommitRunsEachGroupInTheOrderAdded() {
		this.units.run((unit) -> {
			fill(unit, "a");
			fill(unit, "b");
		});
		assertThat(this.events).containsExactly("a beforeCommit", "b beforeCommit", "a prepare", "b prepare",
				"a commit", "b commit", "a afterCommit", "b afterCommit", "b COMMITTED", "a COMMITTED");
	}

	@Test
	void aRollbackRunsInReverse() {
		assertThatThrownBy(() -> this.units.run((unit) -> {
			fill(unit, "a");
			fillAndFail(unit, "b");
		})).isSameAs(this.failure);
		assertThat(this.events).containsExactly("b onRollback", "b rollback", "a onRollback", "a rollback",
				"b ROLLED_BACK", "a ROLLED_BACK");
	}

	@Test
	void aListedExceptionCommitsAndIsRethrown() {
		Units lenient = this.units.with(UnitOptions.named("lenient").commitOn(Exception.class));
		assertThatThrownBy(() -> lenient.run((outer) -> lenient.run((inner) -> fillAndFail(inner, "a"))))
			.isSameAs(this.failure)
			.hasNoSuppressedExceptions();
		assertThat(this.events).endsWith("a COMMITTED");
	}

	@Test
	void aJoinedCallSharesTheUnitUntilTheOutermostEnds() {
		this.units.run((outer) -> {
			this.core.with(Propagation.MANDATORY).run((inner) -> {
				assertThat(inner).isSameAs(outer);
				assertThat(inner.depth()).isEqualTo(2);
				fill(inner, "a");
			});
			assertThat(outer.depth()).isOne();
			assertThat(this.events).isEmpty();
		});
		assertThat(this.events).endsWith("a COMMITTED");
	}

	@Test
	void aSwallowedFailureOfAJoinedCallDoomsTheUnit() {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> this.units.run((outer) -> {
			catchThrowable(() -> this.core.with(Propagation.REQUIRED).run((inner) -> fillAndFail(inner, "a")));
			assertThat(outer.isRollbackOnly()).isTrue();
		})).withMessageContainingAll("'outer'", "'inner'").withCause(this.failure);
		assertThat(this.events).containsExactly("a onRollback", "a rollback", "a ROLLED_BACK");
	}

	@Test
	void setRollbackOnlyIsQuietInTheOutermostCallAlone() {
		assertThat(this.units.<String, RuntimeException>call((unit) -> {
			fill(unit, "a");
			unit.setRollbackOnly();
			return "result";
		})).isEqualTo("result");
		assertThat(this.events).containsExactly("a onRollback", "a rollback", "a ROLLED_BACK");
		assertThatExceptionOfType(UnitRolledBackException.class)
			.isThrownBy(() -> this.units.run((outer) -> this.units.run(Unit::setRollbackOnly)));
	}

	@Test
	void aFailedNestedCallUndoesOnlyItsOwnWork() {
		this.units.run((outer) -> {
			fill(outer, "a");
			Handle<String> lazy = outer.lazy(this.core.resource("lazy"));
			assertThatThrownBy(() -> this.core.with(Propagation.NESTED).run((nested) -> {
				nested.defer("first", this.core.action("first"));
				lazy.get();
				this.core.with(Propagation.REQUIRED).run((joined) -> fillAndFail(joined, "b"));
			})).isSameAs(this.failure);
			assertThat(this.events).containsExactly("open lazy", "b onRollback", "b rollback", "b ROLLED_BACK",
					"first");
			this.events.clear();
			this.core.with(Propagation.NESTED).run((nested) -> nested.defer("kept", this.core.action("kept")));
			this.core.with(Propagation.NESTED).run(Unit::setRollbackOnly);
			assertThat(this.events).isEmpty();
		});
		assertThat(this.events).containsExactly("a beforeCommit", "a prepare", "a commit", "a afterCommit", "kept",
				"close lazy", "a COMMITTED");
	}

	@Test
	void requiresNewIsIndependent() {
		assertThatThrownBy(() -> this.units.run((outer) -> {
			this.core.with(Propagation.REQUIRES_NEW).run((inner) -> fill(inner, "b"));
			fillAndFail(this.units.current(), "a");
		})).isSameAs(this.failure);
		assertThat(this.events).containsSubsequence("b COMMITTED", "a ROLLED_BACK");
	}

	@Test
	void outsideAUnitTheErrorNamesTheUsualCauses() {
		assertThatExceptionOfType(NoUnitException.class).isThrownBy(this.units::current)
			.withMessageContainingAll("its own class", "another thread");
		assertThatExceptionOfType(NoUnitException.class)
			.isThrownBy(() -> this.core.with(Propagation.MANDATORY).run((unit) -> this.events.add("ran")));
		assertThat(this.events).isEmpty();
	}

	@Test
	void aNewThreadInheritsNoUnit() {
		this.units
			.run((unit) -> assertThat(Threads.failureOf(this.units::current)).isInstanceOf(NoUnitException.class));
	}

	@Test
	void aUnitThatOverrunsItsTimeoutRollsBack() {
		Units hurried = this.units.with(UnitOptions.named("hurried").timeout(Duration.ofMillis(5)));
		hurried.run((unit) -> this.core.nanos.addAndGet(5_000_000));
		assertThatExceptionOfType(UnitRolledBackException.class)
			.isThrownBy(() -> hurried.run((unit) -> unit.beforeCommit(() -> this.core.nanos.addAndGet(5_000_001))))
			.withCauseInstanceOf(TimeoutException.class);
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> this.units
			.run((outer) -> catchThrowable(() -> hurried.run((unit) -> this.core.nanos.addAndGet(5_000_001)))));
	}

	@Test
	void aLateStepRunsOrIsRefused() {
		Unit ended = this.units.call((unit) -> {
			Handle<String> handle = unit.open(this.core.resource("a"));
			unit.beforeCommit(() -> unit.beforeCommit(this.core.action("late before")));
			unit.afterCommit(() -> {
				unit.afterCommit(this.core.action("late after"));
				assertThat(this.units.current()).isSameAs(unit);
				assertThat(handle.get()).isEqualTo("a");
				this.units.run((next) -> assertThat(next).isNotSameAs(unit));
				assertThatThrownBy(() -> unit.beforeCommit(this.core.action("never"))).hasMessageContaining("too late");
				assertThatThrownBy(() -> unit.onRollback(this.core.action("never"))).hasMessageContaining("too late");
				assertThatThrownBy(unit::setRollbackOnly).hasMessageContaining("has committed");
			});
			return unit;
		});
		assertThatExceptionOfType(AlreadyClosedException.class)
			.isThrownBy(() -> ended.afterCommit(this.core.action("never")));
		assertThat(this.events).containsExactly("open a", "late before", "late after", "close a");
	}

	@Test
	void failuresAfterTheCommitCanBeLoggedInstead() {
		Core logging = new Core(new CoreSettings(10, true, Duration.ofMinutes(5), OriginMode.OFF));
		logging.units.run((unit) -> unit.afterCommit(() -> Failures.rethrow(this.failure)));
		assertThat(logging.tracker.count(Tracker.Counter.UNREPORTED_FAILURES)).isOne();
	}

	@Test
	void aManualUnitCommitsOnlyOnceCompleted() {
		try (ManualUnit unit = this.units.begin()) {
			fill(unit, "a");
		}
		try (ManualUnit unit = this.units.begin()) {
			fill(unit, "b");
			assertThat(Threads.failureOf(unit::close)).hasMessageContaining("by the thread that began it");
			unit.complete();
		}
		assertThat(this.events).containsSubsequence("a ROLLED_BACK", "b COMMITTED");
	}

	@ParameterizedTest
	@EnumSource(Propagation.class)
	void manualUnitsClosedOutOfOrderCommitNothing(Propagation propagation) {
		ManualUnit outer = this.units.begin();
		fill(outer, "a");
		ManualUnit inner = this.core.with(propagation).begin();
		fill(inner, "b");
		inner.complete();
		outer.complete();
		assertThatIllegalStateException().isThrownBy(outer::close).withMessageContaining("out of order");
		assertThat(this.units.find()).isEmpty();
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(inner::close);
		assertThat(this.events).containsSubsequence("b ROLLED_BACK", "a ROLLED_BACK");
	}

	@Test
	void aManualUnitLeftOpenRollsItsCallerBack() {
		assertThatIllegalStateException().isThrownBy(() -> this.units.run((unit) -> {
			fill(unit, "a");
			this.core.with(Propagation.REQUIRES_NEW).begin();
		}));
		assertThat(this.events).endsWith("a ROLLED_BACK");
	}

}
