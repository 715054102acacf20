package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.GiveUpException;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.boot.logging.LogLevel;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.backoff.FixedBackOff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

/**
 * Retries, parking, and workers that are slow, hang, or lack what an action needs.
 */
@ExtendWith(OutputCaptureExtension.class)
class WorkerTests {

	private final List<String> seen = new CopyOnWriteArrayList<>();

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB", "CONNECTOR_J", "H2" })
	void aFailureIsRetriedUnderOneIdAndThenParked(Db.Kind kind) throws Exception {
		try (Bookings app = new Bookings(kind, Bookings.PATIENT)) {
			AtomicBoolean down = new AtomicBoolean(true);
			DurableAction<String> action = app.actions.define("flaky", String.class, new FixedBackOff(20, 2), (key) -> {
				this.seen.add(app.actions.attempt().id() + " " + app.actions.attempt().number() + " "
						+ app.db.units.find().isPresent());
				if (down.get()) {
					throw new AssertionError("down \0 \uD83D\uDE00\n" + "x".repeat(5000));
				}
			});
			app.commit(() -> action.afterCommit("a"));
			ActionInventory.Item parked = app.theOnly(ActionInventory.State.PARKED);
			assertThat(this.seen).containsExactly(parked.id() + " 1 false", parked.id() + " 2 false",
					parked.id() + " 3 false");
			assertThat(parked.attempts()).isEqualTo(3);
			assertThat(parked.ageMillis()).isBetween(40L, 60_000L);
			assertThat(parked.lastError()).startsWith("java.lang.AssertionError: down \\u0000 \uD83D\uDE00\\u000axx");
			down.set(false);
			assertThat(app.inventory().retry(parked.id())).isEqualTo(ActionInventory.Change.MADE);
			app.assertRan();
			assertThat(this.seen).hasSize(4).endsWith(parked.id() + " 4 false");
			assertThatIllegalStateException().isThrownBy(app.actions::attempt);
		}
	}

	@Test
	void givingUpParksAnUndoAtOnce() throws Exception {
		try (Bookings app = new Bookings(Db.Kind.H2, Bookings.EAGER)) {
			DurableAction<String> action = app.actions.define("hopeless", String.class, (key) -> {
				throw new CompletionException(new GiveUpException("no such booking"));
			});
			app.rollBack(() -> action.onRollback("a"));
			ActionInventory.Item parked = app.theOnly(ActionInventory.State.PARKED);
			assertThat(parked).extracting("kind", "attempts").containsExactly("undo", 1);
			assertThat(app.inventory().discard(parked.id())).isEqualTo(ActionInventory.Change.MADE);
			app.assertRan();
		}
	}

	@Test
	void theDefaultRetriesLastADayAndAreAtMostAnHourApart() {
		ActionDefinition<String> action = new ActionDefinition<>("a", PayloadCodec.of(String.class),
				DefaultDurableActions.defaultRetries(), this.seen::add);
		List<Duration> delays = IntStream.iterate(1, (n) -> n + 1)
			.mapToObj((n) -> action.delayAfter(n, new IOException()))
			.takeWhile(Objects::nonNull)
			.toList();
		assertThat(delays).isSorted().startsWith(Duration.ofSeconds(1)).endsWith(Duration.ofHours(1));
		assertThat(delays.stream().reduce(Duration.ZERO, Duration::plus)).isBetween(Duration.ofHours(24),
				Duration.ofHours(25));
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "H2" })
	void handlersThatHangAreReportedAndHoldUpNoOthers(Db.Kind kind, CapturedOutput output) throws Exception {
		CountDownLatch release = new CountDownLatch(1);
		try (Bookings app = new Bookings(kind, List.of("unitofwork.durable.poll-interval=1h",
				"unitofwork.leaks.threshold=200ms", "unitofwork.durable.threads=10"))) {
			DurableAction<String> hang = app.actions.define("hang", String.class, (key) -> {
				this.seen.add(key);
				Threads.waitFor(release);
			});
			app.commit(() -> IntStream.range(0, 9).forEach((n) -> hang.afterCommit("")));
			Bookings.soon().until(() -> this.seen.size() == 9);
			app.commit(() -> IntStream.range(0, 200).forEach((n) -> app.confirm.afterCommit("")));
			Bookings.soon().until(() -> app.calls.size() == 200);
			Bookings.soon()
				.until(() -> output.getOut().split("\\('hang'\\) has been running for over 200 ms").length == 10);
			assertThat(output).contains("Threads.waitFor");
			release.countDown();
		}
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB" })
	void anInstanceLeavesWhatItCannotRunToOneThatCan(Db.Kind kind) throws Exception {
		String url = kind.newDatabase();
		try (Node old = new Node(url).startWorker(); Node next = new Node(url)) {
			old.actions.define("changed", Integer.class, (number) -> this.seen.add("old " + number));
			DurableAction<Point> changed = next.actions.define("changed", Point.class,
					(at) -> this.seen.add("new " + at));
			DurableAction<String> added = next.actions.define("added", String.class, this.seen::add);
			next.units.run((unit) -> {
				changed.afterCommit(new Point(1, 31337));
				added.afterCommit("added");
			});
			next.units.run((unit) -> {
				added.onRollback("undone");
				unit.setRollbackOnly();
			});
			ActionInventory inventory = old.runtime.inventory();
			Bookings.soon()
				.untilAsserted(
						() -> assertThat(inventory.list(ActionInventory.State.FAILING, 9)).filteredOn("name", "changed")
							.singleElement()
							.satisfies((item) -> assertThat(item.lastError()).contains("could not decode")
								.doesNotContain("31337")));
			assertThat(inventory.list(ActionInventory.State.PENDING, 9)).isNotEmpty()
				.allMatch((item) -> item.name().equals("added") && !item.defined());
			assertThat(this.seen).isEmpty();
			next.startWorker();
			Bookings.soon().until(() -> Bookings.rowsLeft(Postgres.sql(url)) == 0);
			assertThat(this.seen).containsExactlyInAnyOrder("new Point[x=1, y=31337]", "added", "undone");
		}
	}

	@Test
	void rowsOfALaterReleaseAreKept() throws Exception {
		String url = Db.Kind.JDBC.newDatabase();
		try (Node node = new Node(url)) {
			DurableAction<String> action = node.actions.define("a", String.class, this.seen::add);
			node.units.run((unit) -> List.of("version", "task").forEach(action::afterCommit));
			JdbcTemplate jdbc = Postgres.sql(url);
			jdbc.update("UPDATE unitofwork_action SET task_data = '2 text a\nx' WHERE task_instance LIKE '%-1'");
			jdbc.update("UPDATE unitofwork_action SET task_name = 'later', execution_time = '2001-01-01' "
					+ "WHERE task_instance LIKE '%-2'");
			node.startWorker();
			// Past the second search for dead workers, which is when it would be deleted.
			await().during(Duration.ofMillis(2500)).until(() -> Bookings.rowsLeft(jdbc) == 2);
			assertThat(node.runtime.inventory().count().failing()).isOne();
			assertThat(this.seen).isEmpty();
		}
	}

	@Test
	void aWorkerThatPausedAcrossTheCleanUpUndoesNothing() throws Exception {
		String url = Db.Kind.JDBC.newDatabase();
		JdbcTemplate jdbc = Postgres.sql(url);
		try (Node node = new Node(url, Duration.ZERO, Duration.ofHours(1))) {
			DurableAction<String> undo = node.actions.define("undo", String.class, this.seen::add);
			ActionTable table = node.runtime.table();
			String id = node.units.call((unit) -> {
				undo.onRollback("a");
				return jdbc.queryForObject("SELECT task_instance FROM unitofwork_action", String.class);
			});
			Bookings.soon().until(() -> Bookings.rowsLeft(jdbc) == 0);
			assertThat(table.mustUndo(id)).isFalse();
		}
	}

	@Test
	void aSlowUnitsManyUndosDoNotOccupyTheWorkers() throws Exception {
		try (Bookings app = new Bookings(Db.Kind.JDBC,
				List.of("unitofwork.durable.grace=0", "unitofwork.durable.poll-interval=1s"))) {
			app.commit(() -> {
				IntStream.range(0, 500).forEach((n) -> app.cancel.onRollback(""));
				// Behind 50 seconds of probes, if each had one.
				Threads.start(() -> app.commit(() -> app.confirm.afterCommit("other"))).join();
				Bookings.soon().until(() -> !app.calls.isEmpty());
			});
			app.assertRan("confirm other");
		}
	}

	@Test
	void anActionThatHasToWaitForAThreadIsGivenBackUncounted() throws Exception {
		String url = Db.Kind.JDBC.newDatabase();
		CountDownLatch release = new CountDownLatch(1);
		try (Node stuck = new Node(url, Duration.ofHours(1), Duration.ofHours(1));
				Node other = new Node(url, Duration.ofHours(1), Duration.ofMillis(30))) {
			DurableAction<String> slow = stuck.actions.define("slow", String.class, (key) -> {
				this.seen.add("slow");
				Threads.waitFor(release);
			});
			DurableAction<String> quick = stuck.actions.define("quick", String.class, this.seen::add);
			stuck.units.run((unit) -> slow.afterCommit(""));
			stuck.units.run((unit) -> quick.afterCommit("here"));
			stuck.startWorker();
			Bookings.soon().until(() -> !this.seen.isEmpty());
			other.actions.define("quick", String.class,
					(key) -> this.seen.add("there " + other.actions.attempt().number()));
			other.startWorker();
			Bookings.soon().until(() -> this.seen.size() == 2);
			release.countDown();
			Bookings.soon().until(() -> Bookings.rowsLeft(Postgres.sql(url)) == 0);
		}
		assertThat(this.seen).containsExactly("slow", "there 1");
	}

	@Test
	void anActionThatKeepsKillingItsProcessIsParked() throws Exception {
		String url = Db.Kind.H2.newDatabase();
		try (Node node = new Node(url)) {
			DurableAction<String> action = node.actions.define("deadly", String.class, new FixedBackOff(0, 0),
					this.seen::add);
			node.units.run((unit) -> action.afterCommit("a"));
			JdbcTemplate jdbc = Postgres.sql(url);
			for (int death = 1; death <= 3; death++) {
				assertThat(node.runtime.inventory().count().parked()).isZero();
				// No poll finds it by that hash, so it is only taken over.
				jdbc.update("UPDATE unitofwork_action SET picked = TRUE, last_heartbeat = '2001-01-01', name_hash = 0");
				node.startWorker();
				Bookings.soon()
					.until(() -> !jdbc.queryForObject("SELECT picked FROM unitofwork_action", Boolean.class));
				node.runtime.stop();
			}
			assertThat(node.runtime.inventory().list(ActionInventory.State.PARKED, 9)).singleElement()
				.satisfies((item) -> assertThat(item.lastError()).contains("died"));
		}
	}

	@Test
	void anErrorThatTheDatabaseCannotEncodeStillParks() throws Exception {
		String server = Postgres.newDatabase();
		Postgres.sql(server)
			.execute("CREATE DATABASE latin ENCODING 'LATIN1' LC_COLLATE 'C' LC_CTYPE 'C' TEMPLATE template0");
		try (Node node = new Node(server.replaceFirst("/\\w+\\?", "/latin?")).startWorker()) {
			DurableAction<String> action = node.actions.define("pay", String.class, (key) -> {
				throw new GiveUpException("declined: 5 \u20ac");
			});
			node.units.run((unit) -> action.afterCommit("a"));
			Bookings.soon()
				.untilAsserted(
						() -> assertThat(node.runtime.inventory().list(ActionInventory.State.PARKED, 9)).singleElement()
							.satisfies((item) -> assertThat(item.lastError()).endsWith("declined: 5 ?")));
		}
	}

	@Test
	void debugLinesFollowAnActionByItsId(CapturedOutput output) throws Exception {
		LoggingSystem logging = LoggingSystem.get(getClass().getClassLoader());
		try (Bookings app = new Bookings(Db.Kind.H2, Bookings.PATIENT)) {
			logging.setLogLevel("dev.unitofwork", LogLevel.DEBUG);
			DurableAction<String> action = app.actions.define("a", String.class,
					(key) -> this.seen.add(app.actions.attempt().id()));
			app.rollBack(() -> action.onRollback("secret"));
			Bookings.soon().until(() -> output.getOut().contains(" is done"));
			assertThat(output.getOut().lines().filter((line) -> line.contains(this.seen.get(0))).toList().toString())
				.containsSubsequence("is armed", "is due", "must run", "begins attempt 1", "is done");
			assertThat(output).doesNotContain("secret");
		}
		finally {
			logging.setLogLevel("dev.unitofwork", null);
		}
	}

	record Point(int x, int y) {
	}

}
