package dev.unitofwork.internal.directory;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.ResultSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.Unit;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Shell;
import dev.unitofwork.testing.Steps;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.FileSystemUtils;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Two applications race for a few paths on one PostgreSQL. At random moments one is
 * killed, shut down or paused, or a cleaner goes through the work folder. Its name keeps
 * it out of the ordinary test run: see {@code docs/files.md}.
 */
class CrashSoak {

	private static final int PATHS = 8;

	private final Random random = new Random(1);

	private final String url = Postgres.newDatabase();

	/** The jar of another release, for the second application to run on. */
	private final String otherRelease = System.getProperty("soak.other", "");

	private final Jvm[] instances = new Jvm[2];

	@TempDir
	Path root;

	@TempDir
	Path reports;

	@Test
	@Timeout(value = 2, unit = TimeUnit.HOURS)
	void filesEqualRowsAfterManyDisturbances() throws Exception {
		int count = Integer.getInteger("soak.events", 200);
		JdbcTemplate sql = Postgres.sql(this.url);
		sql.execute(
				"CREATE TABLE slot (n INT PRIMARY KEY, version INT NOT NULL DEFAULT 0, present BOOL NOT NULL DEFAULT false)");
		IntStream.range(0, PATHS).forEach((n) -> sql.update("INSERT INTO slot (n) VALUES (?)", n));
		Path violations = Files.createFile(this.reports.resolve("violations"));
		Path failures = Files.createFile(this.reports.resolve("failures"));
		Map<Event, Integer> events = new TreeMap<>();
		try {
			restart(0);
			restart(1);
			for (int i = 0; i < count; i++) {
				// The first release bears nothing but kills.
				Event event = this.otherRelease.isEmpty() ? Event.MIX.get(this.random.nextInt(Event.MIX.size()))
						: Event.KILL;
				disturb(this.random.nextInt(2), event);
				events.merge(event, 1, Integer::sum);
			}
		}
		finally {
			this.instances[0].close();
			this.instances[1].close();
		}
		try (Instance last = new Instance(this.url).open(this.root)) {
			Map<String, String> expected = new TreeMap<>();
			sql.query("SELECT n, version FROM slot WHERE present", (ResultSet row) -> {
				expected.put(nameOf(row.getInt(1)), contentOf(row.getInt(2)));
			});
			assertThat(violations).isEmptyFile();
			assertThat(Instance.published(this.root)).isEqualTo(expected);
			assertThat(Instance.work(this.root)).isEmpty();
			assertThat(last.commitRows()).isZero();
		}
		int changes = sql.queryForObject("SELECT sum(version) FROM slot", Integer.class);
		assertThat(changes).isGreaterThan(count);
		List<String> failed = Files.readAllLines(failures);
		// Three threads each, of a process that lost its lock and then stood still.
		assertThat(failed).hasSizeLessThanOrEqualTo(3 * events.getOrDefault(Event.PAUSE_WITHOUT_LOCK, 0));
		System.out.println(events + ", " + changes + " committed changes, no violations. Units that failed: " + failed);
	}

	private void disturb(int victim, Event event) throws Exception {
		Jvm instance = this.instances[victim];
		// One in five dies whenever it does, which may be during its
		// start or its recovery.
		if (event != Event.KILL || this.random.nextInt(5) > 0) {
			instance.awaitLine("working");
		}
		pass(this.random.nextInt(800));
		switch (event) {
			case KILL -> restart(victim);
			case SHUT_DOWN -> {
				instance.terminate();
				assertThat(instance.exitCode()).isEqualTo(143);
				restart(victim);
			}
			case PAUSE, PAUSE_WITHOUT_LOCK -> {
				instance.pause();
				if (event == Event.PAUSE_WITHOUT_LOCK) {
					deleteOldFiles();
				}
				pass((event == Event.PAUSE) ? this.random.nextInt(3000) : 6000);
				instance.resume();
			}
			case DELETE_OLD_FILES -> deleteOldFiles();
			case DELETE_EMPTY_FOLDERS -> IntStream.range(0, 50).forEach((i) -> find("-type", "d", "-empty", "-delete"));
		}
	}

	private void deleteOldFiles() {
		// These are the files that grow old in a process that runs for a month.
		find("(", "-name", "lock", "-o", "-name", "reserve", ")", "-exec", "touch", "-c", "-d", "40 days ago", "{}",
				"+");
		find("-mtime", "+30", "-delete");
	}

	/** It complains of files that go while it runs. */
	private void find(String... expression) {
		Shell.succeeds(
				Stream.concat(Stream.of("find", this.root.resolve(TargetPaths.WORK)), Stream.of(expression)).toArray());
	}

	private void restart(int index) throws IOException {
		if (this.instances[index] != null) {
			this.instances[index].close();
		}
		List<String> options = (index == 0 || this.otherRelease.isEmpty()) ? List.of()
				: List.of("-cp", otherClassPath());
		this.instances[index] = Jvm.start(options, Map.of(), Worker.class, "--spring.datasource.url=" + this.url,
				"--unitofwork.files.root=" + this.root, "--reports=" + this.reports,
				"--unitofwork.shutdown-timeout=50ms", "--unitofwork.files.recovery-interval=500ms",
				"--unitofwork.jdbc.initialize-schema=always");
	}

	/**
	 * The worker needs some of this release's classes, but none of its configuration.
	 */
	private String otherClassPath() throws IOException {
		String own = Path.of(URI.create(Units.class.getProtectionDomain().getCodeSource().getLocation().toString()))
			.toString();
		Path bare = this.reports.resolve("classes");
		if (Files.notExists(bare)) {
			FileSystemUtils.copyRecursively(Path.of(own, "dev"), bare.resolve("dev"));
		}
		return System.getProperty("java.class.path").replace(own, this.otherRelease + File.pathSeparator + bare);
	}

	private static void pass(int millis) {
		LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(millis));
	}

	private static String nameOf(int slot) {
		return "folder" + slot % 3 + "/file" + slot;
	}

	private static String contentOf(int version) {
		return (version + "\n").repeat(1 + version % 5000);
	}

	private enum Event {

		KILL, SHUT_DOWN, PAUSE, PAUSE_WITHOUT_LOCK, DELETE_OLD_FILES, DELETE_EMPTY_FOLDERS;

		static final List<Event> MIX = List.of(KILL, KILL, KILL, KILL, SHUT_DOWN, SHUT_DOWN, PAUSE, PAUSE_WITHOUT_LOCK,
				DELETE_OLD_FILES, DELETE_EMPTY_FOLDERS);

	}

	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	record Worker(Units units, StagedDirectory store, DataSource dataSource) {

		public static void main(String[] args) {
			ConfigurableApplicationContext context = Apps.builder(Worker.class).registerShutdownHook(true).run(args);
			Worker worker = context.getBean(Worker.class);
			Path reports = Path.of(context.getEnvironment().getRequiredProperty("reports"));
			long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(10);
			Stream.generate(() -> new Thread(() -> {
				while (System.nanoTime() - end < 0) {
					Throwable failure = Failures
						.attempt(() -> worker.units.run((unit) -> worker.change(unit, reports)));
					if (failure != null && !context.isClosed()) {
						report(reports.resolve("failures"), Text.oneLine(failure + " / " + failure.getCause()));
					}
					System.out.println("working");
				}
			})).limit(3).forEach(Thread::start);
		}

		private static void report(Path file, String line) {
			Failures.attempt(() -> Files.writeString(file, line + "\n", StandardOpenOption.APPEND));
		}

		private void change(Unit unit, Path reports) {
			Random random = ThreadLocalRandom.current();
			JdbcTemplate jdbc = new JdbcTemplate(this.dataSource);
			Map<String, String> before = new HashMap<>();
			// Enlisted first, it sees each file just before it is replaced. That
			// checks every change, where the end state alone would hide a stale
			// overwrite under later ones.
			unit.enlist(new Steps("", (step) -> {
				for (String name : step.equals("commit") ? before.keySet() : Set.<String>of()) {
					Path file = this.store.root().resolve(name);
					String found = Files.exists(file) ? Files.readString(file) : "";
					if (!found.equals(before.get(name)) && !wasCompletedByAPeer(unit)) {
						report(reports.resolve("violations"), name + " does not match its row");
					}
				}
			}));
			random.ints(3, 0, PATHS).distinct().sorted().forEach((slot) -> {
				Map<String, Object> row = jdbc.queryForMap("SELECT * FROM slot WHERE n = ? FOR UPDATE", slot);
				int version = (int) row.get("version");
				before.put(nameOf(slot), ((boolean) row.get("present")) ? contentOf(version) : "");
				boolean present = random.nextInt(4) > 0;
				jdbc.update("UPDATE slot SET version = version + 1, present = ? WHERE n = ?", present, slot);
				if (present) {
					this.store.write(nameOf(slot), contentOf(version + 1).getBytes(StandardCharsets.UTF_8));
				}
				else {
					this.store.delete(nameOf(slot));
				}
			});
			if (random.nextInt(10) == 0) {
				unit.setRollbackOnly();
			}
		}

		private boolean wasCompletedByAPeer(Unit unit) {
			try {
				return ((DefaultStagedDirectory) this.store).workspace.commits.stream()
					.anyMatch((commit) -> commit.unit == unit && Files.notExists(commit.folder));
			}
			catch (LinkageError ex) {
				return false; // another release
			}
		}

	}

}
