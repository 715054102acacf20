package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Stack;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

/**
 * A relay cuts the connection before each message of a unit, or drops the answer to that
 * message. What the caller is told, the rows, the file and the compensation must agree. A
 * seeded sample runs by default, and {@code -Dsweep=all} runs every case.
 */
@ParameterizedClass(name = "{0}, JPA: {1}")
@MethodSource("setUps")
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class FaultSweepTests {

	private static final boolean ALL = "all".equals(System.getProperty("sweep"));

	private static final int SAMPLE = 3;

	private static final Set<String> compensated = ConcurrentHashMap.newKeySet();

	private static Db db;

	private static StagedDirectory store;

	private static DurableAction<String> compensation;

	@TempDir
	static Path roots;

	@Parameter(0)
	Stack stack;

	@Parameter(1)
	boolean jpa;

	static Stream<Arguments> setUps() {
		return Stream.of(Stack.values())
			.flatMap((each) -> Stream.of(Arguments.of(each, false), Arguments.of(each, true)));
	}

	/** Polls are rare, so that nearly every message is the unit's. */
	@BeforeParameterizedClassInvocation
	static void start(Stack stack, boolean jpa) throws IOException {
		db = null;
		db = stack.start(jpa, "unitofwork.durable.grace=0", "unitofwork.durable.poll-interval=10s",
				"unitofwork.files.recovery-interval=1h");
		store = db.bean(StagedDirectories.class).open(Files.createTempDirectory(roots, ""));
		compensation = db.bean(DurableActions.class).define("compensate", String.class, compensated::add);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (db != null) {
			db.close();
		}
	}

	@ParameterizedTest(name = "outer transaction: {0}, errors caught: {1}")
	@CsvSource({ "false,false", "false,true", "true,false", "true,true" })
	void everythingAgrees(boolean outer, boolean caught) throws Exception {
		new Trial(outer, caught).run(0, false);
		int messages = new Trial(outer, caught).run(0, false);
		List<Integer> faults = new ArrayList<>(IntStream.range(0, 2 * messages).boxed().toList());
		Collections.shuffle(faults, new Random(Objects.hash(this.stack.name(), this.jpa, outer, caught)));
		for (int fault : ALL ? faults : faults.subList(0, SAMPLE)) {
			new Trial(outer, caught).run(1 + fault / 2, fault % 2 == 1);
			// Replaces the broken connection, and shows that the next unit is unharmed.
			new Trial(outer, caught).run(0, false);
		}
		System.out.println("Swept " + (ALL ? faults.size() : SAMPLE) + " of " + faults.size() + " faults");
		assertThat(messages).isGreaterThan(5);
	}

	private static final class Trial {

		private final String key = UUID.randomUUID().toString();

		private final Told told = new Told();

		private final Set<String> done = new HashSet<>();

		private final boolean outer;

		private final boolean caught;

		Trial(boolean outer, boolean caught) {
			this.outer = outer;
			this.caught = caught;
		}

		/**
		 * Runs the unit with a fault at a message, or none at 0. Returns its messages.
		 */
		int run(int message, boolean delivered) throws Exception {
			int before = db.wire.sends.get();
			if (message > 0) {
				db.wire.cutAt(message, delivered);
			}
			Throwable thrown = catchThrowable(this.outer ? () -> db.inTransaction(this::unit) : this::unit);
			db.wire.withdrawCut();
			int messages = db.wire.sends.get() - before;
			if (message == 0 && thrown != null) {
				throw new AssertionError("A unit without a fault failed", thrown);
			}
			awaitActions();
			check(thrown, "message " + message + ", delivered: " + delivered + ", caller got: " + thrown);
			db.observer.execute("DELETE FROM item");
			return messages;
		}

		private void unit() {
			db.units.run((unit) -> {
				this.told.watch(unit);
				step("first", () -> db.jdbc.update("INSERT INTO item (name) VALUES (?)", "first"));
				step("compensation", () -> compensation.onRollback(this.key));
				store.write(this.key, new byte[1]);
				step("second", () -> db.jdbc.update("INSERT INTO item (name) VALUES (?)", "second"));
				step("third", () -> db.insert("third"));
			});
		}

		private void step(String name, Runnable work) {
			try {
				work.run();
				this.done.add(name);
			}
			catch (RuntimeException ex) {
				if (!this.caught) {
					throw ex;
				}
			}
		}

		private void awaitActions() {
			await().pollDelay(Duration.ZERO)
				.pollInterval((count, previous) -> Duration.ofMillis(Math.min(500, 5L * count)))
				.atMost(Duration.ofSeconds(30))
				.until(() -> {
					List<String> left = db.observer.queryForList("SELECT task_instance FROM unitofwork_action",
							String.class);
					for (String id : left) {
						// In place of the poll. It may meet the broken connection.
						Failures.attempt(() -> db.bean(ActionRuntime.class).inventory().retry(id));
					}
					return left.isEmpty();
				});
		}

		private void check(Throwable thrown, String trial) {
			List<String> rows = db.rows();
			boolean committed = !rows.isEmpty();
			boolean unknown = thrown instanceof OutcomeUnknownException;
			if (committed) {
				assertThat(rows).as(trial).containsExactly("first", "second", "third");
			}
			if (!unknown) {
				assertThat(thrown == null).as(trial).isEqualTo(committed);
			}
			if (!this.told.events.isEmpty()) {
				this.told.assertWas(unknown ? Outcome.Status.UNKNOWN
						: (committed ? Outcome.Status.COMMITTED : Outcome.Status.ROLLED_BACK));
			}
			assertThat(store.exists(this.key)).as(trial).isEqualTo(committed);
			// A compensation that could not be registered may run, but need not.
			if (committed || this.done.contains("compensation")) {
				assertThat(compensated.contains(this.key)).as(trial).isEqualTo(!committed);
			}
		}

	}

}
