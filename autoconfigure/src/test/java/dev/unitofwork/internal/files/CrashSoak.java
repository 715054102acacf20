package dev.unitofwork.internal.files;

import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.ResultSet;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Unit;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Two instances race for a few paths on one PostgreSQL, and are killed at random moments.
 * Its name keeps it out of the ordinary test run: see {@code docs/files.md}.
 */
class CrashSoak {

	private static final int PATHS = 8;

	@Test
	@Timeout(value = 2, unit = TimeUnit.HOURS)
	void filesEqualRowsAfterManyKills(@TempDir Path root, @TempDir Path reports) throws Exception {
		int kills = Integer.getInteger("soak.kills", 200);
		String url = Postgres.newDatabase();
		JdbcTemplate sql = Postgres.sql(url);
		sql.execute(
				"CREATE TABLE slot (n INT PRIMARY KEY, version INT NOT NULL DEFAULT 0, present BOOL NOT NULL DEFAULT false)");
		IntStream.range(0, PATHS).forEach((n) -> sql.update("INSERT INTO slot (n) VALUES (?)", n));
		Path violations = Files.createFile(reports.resolve("violations"));
		Random random = new Random(1);
		Jvm[] instances = { Jvm.start(Worker.class, url, root, violations),
				Jvm.start(Worker.class, url, root, violations) };
		int inMidCommit = 0;
		try {
			for (int kill = 0; kill < kills; kill++) {
				int victim = random.nextInt(2);
				// One in five dies whenever it does, which may be during its
				// start or its recovery.
				if (random.nextInt(5) > 0) {
					instances[victim].awaitLine("working");
				}
				LockSupport.parkNanos(TimeUnit.MICROSECONDS.toNanos(random.nextInt(800_000)));
				instances[victim].kill();
				inMidCommit += Trees.list(root.resolve(".unitofwork/journal")).isEmpty() ? 0 : 1;
				instances[victim].close();
				instances[victim] = Jvm.start(Worker.class, url, root, violations);
			}
		}
		finally {
			instances[0].close();
			instances[1].close();
		}
		try (Instance last = new Instance(url).open(root)) {
			Map<String, String> expected = new TreeMap<>();
			sql.query("SELECT n, version FROM slot WHERE present", (ResultSet row) -> {
				expected.put(nameOf(row.getInt(1)), contentOf(row.getInt(2)));
			});
			assertThat(violations).isEmptyFile();
			assertThat(Instance.published(root)).isEqualTo(expected);
			assertThat(Instance.work(root)).isEmpty();
			assertThat(last.commitRows()).isZero();
		}
		int changes = sql.queryForObject("SELECT sum(version) FROM slot", Integer.class);
		assertThat(changes).isGreaterThan(kills);
		System.out.println(kills + " kills, " + inMidCommit + " with a record in the journal, " + changes
				+ " committed changes, no violations");
	}

	private static String nameOf(int slot) {
		return "folder" + slot % 3 + "/file" + slot;
	}

	private static String contentOf(int version) {
		return (version + "\n").repeat(1 + version % 5000);
	}

	static final class Worker {

		public static void main(String[] args) {
			Instance instance = new Instance(args[0], Duration.ofSeconds(30), Duration.ofMillis(500));
			HikariDataSource pool = new HikariDataSource();
			pool.setJdbcUrl(args[0]);
			instance.dataSource.setTargetDataSource(pool);
			instance.open(Path.of(args[1]));
			long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(2);
			Stream.generate(() -> new Thread(() -> {
				while (System.nanoTime() - end < 0) {
					Throwable failure = Failures.attempt(() -> instance.units.run((unit) -> change(instance, unit)));
					if (failure != null) {
						Failures.attempt(() -> Files.writeString(Path.of(args[2]),
								failure + " / " + failure.getCause() + "\n", StandardOpenOption.APPEND));
					}
					System.out.println("working");
				}
			})).limit(3).forEach(Thread::start);
		}

		private static void change(Instance instance, Unit unit) {
			Random random = ThreadLocalRandom.current();
			Map<String, String> before = new HashMap<>();
			// Enlisted first, it sees each file just before it is replaced. That
			// checks every change, where the end state alone would hide a stale
			// overwrite under later ones.
			unit.enlist(new dev.unitofwork.testing.Steps("", (step) -> {
				for (String name : step.equals("commit") ? before.keySet() : Set.<String>of()) {
					Path file = instance.store.root().resolve(name);
					String found = Files.exists(file) ? Files.readString(file) : "";
					Assert.state(found.equals(before.get(name)), name + " does not match its row");
				}
			}));
			random.ints(3, 0, PATHS).distinct().sorted().forEach((slot) -> {
				Map<String, Object> row = instance.jdbc.queryForMap("SELECT * FROM slot WHERE n = ? FOR UPDATE", slot);
				int version = (int) row.get("version");
				before.put(nameOf(slot), ((boolean) row.get("present")) ? contentOf(version) : "");
				boolean present = random.nextInt(4) > 0;
				instance.jdbc.update("UPDATE slot SET version = version + 1, present = ? WHERE n = ?", present, slot);
				if (present) {
					instance.store.write(nameOf(slot), contentOf(version + 1).getBytes(StandardCharsets.UTF_8));
				}
				else {
					instance.store.delete(nameOf(slot));
				}
			});
			if (random.nextInt(10) == 0) {
				unit.setRollbackOnly();
			}
		}

	}

}
