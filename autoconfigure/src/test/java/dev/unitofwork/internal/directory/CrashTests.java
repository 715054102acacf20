package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Brake;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Halts;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Steps;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * A child JVM is killed before each operation on the disk or the database, of a commit
 * and of its recovery. After each restart the files equal the committed rows, and nothing
 * is left.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class CrashTests {

	private static final Map<String, String> BEFORE = Map.of("replaced", "old", "gone/deleted", "old");

	private static final Map<String, String> AFTER = Map.of("replaced", "new", "fresh/added", "new");

	private static final Set<String> SQL_STEPS = Set.of("before executeUpdate", "before executeBatch", "before commit",
			"after commit");

	/**
	 * Slow to create, so the tests share them. Each trial checks that it leaves its own
	 * clean.
	 */
	private static final Map<String, String> databases = new HashMap<>();

	@TempDir
	Path folder;

	@ParameterizedTest
	@ValueSource(strings = { "JDBC", "MARIADB", "CONNECTOR_J", "MYSQL", "POSTGRES_18", "H2", "none" })
	void aCommitIsHaltedAtEveryStep(String database) {
		Map<Integer, Boolean> committed = new ConcurrentSkipListMap<>();
		List<String> steps = halts(database, database.equals("none") ? 30 : 42).atEveryStep("commit",
				(site, number, step) -> committed.put(number, site.restart().equals(AFTER)));
		assertThat(steps).hasSizeGreaterThan(12);
		// One step decides: all crashes before it lose the whole
		// commit, and none after it.
		List<Boolean> outcomes = List.copyOf(committed.values());
		assertThat(outcomes).isSorted().startsWith(false).endsWith(true);
		assertThat(steps.get(outcomes.indexOf(true) - 1))
			.matches(database.equals("none") ? "move .*\\.committed" : "before commit");
	}

	@ParameterizedTest
	@ValueSource(strings = { "before commit", "after commit" })
	void recoveryIsHaltedAtEveryStep(String crash) {
		haltRecovery("JDBC", crash);
	}

	@ParameterizedTest
	@CsvSource({ "MARIADB,before commit", "MARIADB,after commit", "CONNECTOR_J,before commit",
			"CONNECTOR_J,after commit", "MYSQL,before commit", "MYSQL,after commit", "POSTGRES_18,before commit",
			"POSTGRES_18,after commit", "H2,before commit", "H2,after commit" })
	@EnabledIfSystemProperty(named = "crashes", matches = "all")
	void recoveryIsHaltedAtEveryStepOnOtherDatabases(String database, String crash) {
		haltRecovery(database, crash);
	}

	private void haltRecovery(String database, String crash) {
		Halts<Site> halts = halts(database, crash.equals("after commit") ? 30 : 38);
		assertThat(halts.atEveryStep(() -> halts.reset().at("commit", crash), "recover",
				(site, number, step) -> site.expect(crash, step)))
			.hasSizeGreaterThan(12);
	}

	@ParameterizedTest
	@ValueSource(strings = { "before commit", "after commit" })
	void theOwnerOfAnUnknownOutcomeIsHaltedAtEveryStep(String loss) {
		assertThat(halts("JDBC", loss.equals("after commit") ? 20 : 30).atEveryStep(loss,
				(site, number, step) -> site.expect(loss, step)))
			.hasSizeGreaterThan(12);
	}

	private Halts<Site> halts(String database, int sites) {
		return new Halts<>(Child.class, sites, (index) -> new Site(database, index));
	}

	@Test
	void aSurvivorSettlesADeadPeersCommitBeforeItWritesThePath() throws Exception {
		Site site = new Site("JDBC", 0);
		site.reset();
		String url = site.url;
		try (Instance survivor = new Instance(url).open(site.root)) {
			new Halts<>(Child.class, List.of(site)).at("commit", "after commit");
			survivor.commit("replaced", "later");
		}
		assertThat(site.restart()).isEqualTo(Map.of("replaced", "later", "fresh/added", "new"));
	}

	@Test
	void recoveryWaitsForADeadProcessesCommitThatIsInFlight() throws Exception {
		Site site = new Site("JDBC", -1); // its trigger is for no other test
		site.reset();
		String url = site.url;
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
			try (Jvm child = Jvm.start(Child.class, url, site.root)) {
				await().atMost(Duration.ofMinutes(1)).until(waiting, (events) -> events.contains("advisory"));
				child.kill();
			}
			restarted = Threads.start(() -> assertThat(site.restart()).isEqualTo(AFTER));
			await().until(waiting, (events) -> events.contains("transactionid"));
		}
		restarted.join();
	}

	/** A directory and its database. */
	private final class Site implements Halts.Site {

		final Path root = CrashTests.this.folder.resolve(UUID.randomUUID().toString());

		final String url;

		Site(String database, int index) {
			this.url = switch (database) {
				case "none" -> database;
				case "H2" -> Instance.withTable("jdbc:h2:file:" + this.root + "-db;WRITE_DELAY=0");
				default -> databases.computeIfAbsent(database + index,
						(key) -> Instance.withTable(Db.Kind.valueOf(database).newDatabase()));
			};
		}

		/** Checks a restart after a commit that was cut off at a moment. */
		void expect(String moment, String step) throws IOException {
			boolean committed = moment.equals("after commit");
			assertThat(restart()).as(step).isEqualTo(committed ? AFTER : BEFORE);
			assertThat(Instance.setAside(this.root)).as(step).isEqualTo(committed ? Map.of() : AFTER);
		}

		@Override
		public List<?> arguments() {
			return List.of(this.url, this.root);
		}

		@Override
		public void reset() throws IOException {
			FileTrees.delete(this.root.resolve(".unitofwork/discarded"));
			try (Instance instance = new Instance(this.url).open(this.root)) {
				instance.units.run((unit) -> {
					instance.put("fresh/added", null);
					BEFORE.forEach(instance::put);
				});
			}
		}

		Map<String, String> restart() throws IOException {
			try (Instance instance = new Instance(this.url).open(this.root)) {
				Map<String, String> files = Instance.published(this.root);
				assertThat(files).isIn(BEFORE, AFTER, Map.of("replaced", "later", "fresh/added", "new"));
				if (!this.url.equals("none")) {
					assertThat(files).isEqualTo(instance.rows());
					assertThat(instance.commitRows()).isZero();
				}
				assertThat(Instance.work(this.root)).isEmpty();
				assertThat(FileTrees.names(this.root.resolve(TargetPaths.WORK)))
					.filteredOn((name) -> name.startsWith("process-"))
					.hasSize(1);
				assertThat(instance.directories.unsettled()).isEmpty();
				return files;
			}
		}

	}

	static final class Child implements Halts.Job {

		/** Commits, without a stop. */
		public static void main(String[] args) {
			Instance instance = new Instance(args[0]).open(Path.of(args[1]));
			instance.units.run((unit) -> change(instance));
		}

		/**
		 * The part is "recover", "commit", or the moment at which a commit's connection
		 * is lost.
		 */
		@Override
		public void run(String part, List<String> site, Brake brake) {
			Instance instance = new Instance(site.get(0));
			Runnable arm = () -> {
				instance.files.hook = brake::step;
				instance.dataSource.fault = (
						moment) -> Stream.of(moment).filter(SQL_STEPS::contains).forEach(brake::step);
			};
			if (part.equals("recover")) {
				arm.run();
			}
			instance.open(Path.of(site.get(1)));
			if (part.equals("commit")) {
				instance.units.run((unit) -> {
					arm.run();
					change(instance);
				});
				instance.close();
			}
			else if (!part.equals("recover")) {
				instance.dataSource.failOnce(part, "08006");
				Failures.attempt(() -> instance.units.run((unit) -> {
					unit.enlist(new Steps("", (now) -> {
						if (now.equals("unknown")) {
							arm.run();
						}
					}));
					change(instance);
				}));
				instance.directories.recover();
			}
		}

		private static void change(Instance instance) {
			instance.put("gone/deleted", null);
			AFTER.forEach(instance::put);
		}

	}

}
