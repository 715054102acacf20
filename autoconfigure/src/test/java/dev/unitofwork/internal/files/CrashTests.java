package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;

import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Steps;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * A child JVM is halted before each operation on the disk or the database, of a commit
 * and of its recovery. After each restart the files equal the committed rows, and nothing
 * is left.
 */
class CrashTests {

	private static final int HALTED = 9;

	private static final Map<String, String> BEFORE = Map.of("replaced", "old", "gone/deleted", "old");

	private static final Map<String, String> AFTER = Map.of("replaced", "new", "fresh/added", "new");

	private static final Set<String> SQL_STEPS = Set.of("before executeUpdate", "before executeBatch", "before commit",
			"after commit");

	@TempDir
	Path root;

	private static String database(boolean wanted) {
		String url = wanted ? Postgres.newDatabase() : "none";
		if (wanted) {
			Postgres.sql(url).execute(Instance.TABLE);
		}
		return url;
	}

	@ParameterizedTest(name = "with a database: {0}")
	@ValueSource(booleans = { true, false })
	void aCommitIsHaltedAtEveryStep(boolean withDatabase) throws Exception {
		String url = database(withDatabase);
		List<String> steps = new ArrayList<>();
		List<Boolean> committed = new ArrayList<>();
		for (String step = ""; step != null;) {
			reset(url);
			step = halt(url, "commit", steps.size() + 1);
			committed.add(restart(url).equals(AFTER));
			steps.add(step);
		}
		// One step decides: all crashes before it lose the whole
		// commit, and none after it.
		assertThat(committed).isSorted().startsWith(false).endsWith(true);
		assertThat(steps.get(committed.indexOf(true) - 1))
			.matches(withDatabase ? "before commit" : "move .*\\.committed");
		System.out.println("Halted at " + (steps.size() - 1) + " steps: " + steps);
	}

	@ParameterizedTest
	@ValueSource(strings = { "before commit", "after commit" })
	void recoveryIsHaltedAtEveryStep(String crash) throws Exception {
		String url = database(true);
		int steps = 0;
		for (String step = ""; step != null; steps++) {
			reset(url);
			assertThat(halt(url, "commit", crash)).isEqualTo(crash);
			step = halt(url, "recover", steps + 1);
			assertThat(restart(url)).as(step).isEqualTo(crash.equals("after commit") ? AFTER : BEFORE);
			assertThat(Instance.setAside(this.root)).as(step)
				.isEqualTo(crash.equals("after commit") ? Map.of() : AFTER);
		}
		assertThat(steps).isGreaterThan(12);
		System.out.println("Recovery halted at " + (steps - 1) + " steps");
	}

	@ParameterizedTest
	@ValueSource(strings = { "before commit", "after commit" })
	void theOwnerOfAnUnknownOutcomeIsHaltedAtEveryStep(String loss) throws Exception {
		String url = database(true);
		int steps = 0;
		for (String step = ""; step != null; steps++) {
			reset(url);
			step = halt(url, loss, steps + 1);
			assertThat(restart(url)).as(step).isEqualTo(loss.equals("after commit") ? AFTER : BEFORE);
			assertThat(Instance.setAside(this.root)).as(step).isEqualTo(loss.equals("after commit") ? Map.of() : AFTER);
		}
		assertThat(steps).isGreaterThan(12);
		System.out.println("An unknown outcome halted at " + (steps - 1) + " steps");
	}

	@Test
	void aSurvivorSettlesADeadPeersCommitBeforeItWritesThePath() throws Exception {
		String url = database(true);
		reset(url);
		try (Instance survivor = new Instance(url).open(this.root)) {
			halt(url, "commit", "after commit");
			survivor.commit("replaced", "later");
		}
		assertThat(restart(url)).isEqualTo(Map.of("replaced", "later", "fresh/added", "new"));
	}

	@Test
	void recoveryWaitsForADeadProcessesCommitThatIsInFlight() throws Exception {
		String url = database(true);
		reset(url);
		JdbcTemplate sql = Postgres.sql(url);
		sql.execute(
				"""
						CREATE FUNCTION hold() RETURNS trigger AS $$ BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END $$ LANGUAGE plpgsql;
						CREATE CONSTRAINT TRIGGER t AFTER INSERT ON file INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION hold()""");
		Callable<List<String>> waiting = () -> sql.queryForList(
				"SELECT wait_event FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()",
				String.class);
		CompletableFuture<Void> restarted;
		try (Connection holder = DriverManager.getConnection(url)) {
			holder.createStatement().execute("SELECT pg_advisory_lock(1)");
			try (Jvm child = Jvm.startLean(Child.class, url, this.root, "commit", 0)) {
				await().atMost(Duration.ofMinutes(1)).until(waiting, (events) -> events.contains("advisory"));
				child.kill();
			}
			restarted = Threads.start(() -> assertThat(restart(url)).isEqualTo(AFTER));
			await().until(waiting, (events) -> events.contains("transactionid"));
		}
		restarted.join();
	}

	private void reset(String url) throws IOException {
		Trees.delete(this.root.resolve(".unitofwork/discarded"));
		try (Instance instance = new Instance(url).open(this.root)) {
			instance.units.run((unit) -> {
				instance.put("fresh/added", null);
				BEFORE.forEach(instance::put);
			});
		}
	}

	/**
	 * Returns the step before which the child halted, or {@code null} if it ran to its
	 * end.
	 */
	private String halt(String url, String job, Object step) throws Exception {
		try (Jvm child = Jvm.startLean(Child.class, url, this.root, job, step)) {
			assertThat(child.exitCode()).as(child.output()).isIn(0, HALTED);
			return (child.exitCode() == HALTED) ? child.awaitLine("halted ") : null;
		}
	}

	private Map<String, String> restart(String url) throws IOException {
		try (Instance instance = new Instance(url).open(this.root)) {
			Map<String, String> files = Instance.published(this.root);
			assertThat(files).isIn(BEFORE, AFTER, Map.of("replaced", "later", "fresh/added", "new"));
			if (!url.equals("none")) {
				assertThat(files).isEqualTo(instance.rows());
				assertThat(instance.commitRows()).isZero();
			}
			assertThat(Instance.work(this.root)).isEmpty();
			assertThat(Trees.names(this.root.resolve(Targets.WORK))).filteredOn((name) -> name.startsWith("process-"))
				.hasSize(1);
			assertThat(instance.directories.unsettled()).isEmpty();
			return files;
		}
	}

	static final class Child {

		/**
		 * Takes the URL, the root, the job, and the number or name of the step to halt
		 * at. The job is "recover", "commit", or the moment at which a commit's
		 * connection is lost.
		 */
		public static void main(String[] args) {
			AtomicInteger count = new AtomicInteger();
			Consumer<String> step = (name) -> {
				if (args[3].equals(String.valueOf(count.incrementAndGet())) || args[3].equals(name)) {
					System.out.println("halted " + name);
					Runtime.getRuntime().halt(HALTED);
				}
			};
			try (Instance instance = new Instance(args[0])) {
				Runnable arm = () -> {
					instance.files.hook = step::accept;
					instance.dataSource.fault = (moment) -> Stream.of(moment).filter(SQL_STEPS::contains).forEach(step);
				};
				if (args[2].equals("recover")) {
					arm.run();
					instance.open(Path.of(args[1]));
					Runtime.getRuntime().halt(0);
				}
				Runnable change = () -> {
					instance.put("gone/deleted", null);
					AFTER.forEach(instance::put);
				};
				instance.open(Path.of(args[1]));
				if (args[2].equals("commit")) {
					instance.units.run((unit) -> {
						arm.run();
						change.run();
					});
					return;
				}
				instance.dataSource.failOnce(args[2], "08006");
				Failures.attempt(() -> instance.units.run((unit) -> {
					unit.enlist(new Steps("", (now) -> {
						if (now.equals("unknown")) {
							arm.run();
						}
					}));
					change.run();
				}));
				instance.directories.recover();
				Runtime.getRuntime().halt(0);
			}
		}

	}

}
