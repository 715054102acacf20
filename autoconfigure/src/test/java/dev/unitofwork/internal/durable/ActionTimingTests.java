package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.IntStream;

import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.jdbc.core.ConnectionCallback;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * What a unit sets off at once, with a grace and a poll interval of an hour.
 */
@ParameterizedClass
@EnumSource(names = { "JDBC", "MARIADB", "H2" })
class ActionTimingTests {

	@Parameter
	Db.Kind kind;

	private Bookings app;

	@BeforeEach
	void start() throws IOException {
		this.app = new Bookings(this.kind, (pool) -> pool.setMaximumPoolSize(4), Bookings.PATIENT);
	}

	@AfterEach
	void stop() throws IOException {
		if (this.app != null) {
			this.app.close();
		}
	}

	@Test
	void aKnownOutcomeNeedsNoPoll() {
		this.app.commit(() -> this.app.book("kept"));
		this.app.assertRan("confirm kept");
		this.app.rollBack(() -> this.app.book("lost"));
		this.app.assertRan("confirm kept", "cancel lost");
	}

	@Test
	void aSavepointsUndoRunsWhileItsUnitGoesOn() {
		this.app.commit(() -> {
			this.app.db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED)).run((unit) -> {
				this.app.book("a");
				unit.setRollbackOnly();
			});
			Bookings.soon().until(() -> this.app.calls.contains("cancel a"));
		});
		this.app.assertRan("cancel a");
	}

	@Test
	void aFullPoolOfUnitsCanAllArm() {
		CyclicBarrier all = new CyclicBarrier(4);
		IntStream.range(0, 4).mapToObj((n) -> Threads.start(() -> this.app.db.units.run((unit) -> {
			all.await();
			this.app.cancel.onRollback(String.valueOf(n));
			all.await();
			unit.setRollbackOnly();
		}))).toList().forEach(CompletableFuture::join);
		this.app.assertRan("cancel 0", "cancel 1", "cancel 2", "cancel 3");
	}

	@Test
	void anUndoWhoseMarkerWasCommittedByDdlDoesNotRun() {
		catchThrowable(() -> this.app.commit(() -> {
			this.app.book("a");
			// Past the unit's proxy, so that the unit takes it for a rollback.
			this.app.db.jdbc.execute((ConnectionCallback<Boolean>) (connection) -> connection.unwrap(Connection.class)
				.createStatement()
				.execute("CREATE TABLE made (n INT)"));
			throw new IllegalStateException();
		}));
		this.app.db.observer.update("UPDATE unitofwork_action SET execution_time = TIMESTAMP '2001-01-01 00:00:00'");
		this.app.db.bean(ActionRuntime.class).wake();
		assertThat(this.app.db.rows()).hasSize(this.kind.isPostgres() ? 0 : 1);
		this.app.assertRan(this.kind.isPostgres() ? "cancel a" : "confirm a");
	}

	@Test
	void afterAnAnswerLostOnTheWireTheUndoWaitsForTheGrace() {
		Assumptions.assumeTrue(this.app.db.wire != null, "it has no wire");
		assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> this.app.commit(() -> {
			this.app.cancel.onRollback("a");
			this.app.db.insert("a");
			this.app.db.bean(ActionRuntime.class).stop();
			this.app.db.wire.loseNextCommitAnswer();
		}));
		this.app.db.bean(ActionRuntime.class).start();
		ActionInventory.Item armed = this.app.theOnly(ActionInventory.State.PENDING);
		assertThat(armed.kind()).isEqualTo("armed");
		assertThatNoException().isThrownBy(() -> this.app.inventory().retry(armed.id()));
		this.app.assertRan();
	}

	@Test
	void aUnitWithoutActionsSendsNoMoreThanBefore() throws IOException {
		List<List<String>> calls = new ArrayList<>();
		Thread caller = Thread.currentThread();
		try (Db plain = new Db(this.kind)) {
			for (Db db : List.of(plain, this.app.db)) {
				List<String> own = new ArrayList<>();
				db.dataSource.fault = (moment) -> own
					.addAll((Thread.currentThread() == caller) ? List.of(moment) : List.of());
				db.units.run((unit) -> db.insert("a"));
				calls.add(List.copyOf(own));
			}
		}
		assertThat(calls.get(1)).contains("after commit").isEqualTo(calls.get(0));
	}

}
