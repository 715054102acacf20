package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.testing.Brake;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Halts;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * A child JVM is killed after each statement and each remote call, of a unit and of a
 * worker. Another instance then empties the tables, and the calls agree with the rows.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class ActionCrashTests {

	@TempDir
	Path folder;

	@ParameterizedTest
	@ValueSource(strings = { "unit", "worker" })
	void itIsHaltedAtEveryStep(String part) {
		halt(Db.Kind.JDBC, part);
	}

	@ParameterizedTest
	@CsvSource({ "MARIADB,unit", "MARIADB,worker", "MYSQL,unit", "MYSQL,worker", "POSTGRES_18,unit",
			"POSTGRES_18,worker", "H2,unit", "H2,worker" })
	@EnabledIfSystemProperty(named = "crashes", matches = "all")
	void itIsHaltedAtEveryStepOnOtherDatabases(Db.Kind kind, String part) {
		halt(kind, part);
	}

	private void halt(Db.Kind kind, String part) {
		Set<String> seen = ConcurrentHashMap.newKeySet();
		Halts<Site> halts = new Halts<>(Child.class, 12, (index) -> new Site(kind));
		assertThat(halts.atEveryStep(part, (site, number, step) -> site.restart(number, seen))).hasSizeGreaterThan(10);
		assertThat(seen).contains("confirm kept", "cancel lost", part.equals("unit") ? "cancel kept" : "repeat");
	}

	private String newDatabase(Db.Kind kind) {
		String url = (kind == Db.Kind.H2)
				? "jdbc:h2:file:" + this.folder.resolve(UUID.randomUUID().toString()) + ";WRITE_DELAY=0"
				: kind.newDatabase();
		Postgres.sql(url).execute("CREATE TABLE item (name VARCHAR(99) PRIMARY KEY)");
		return url;
	}

	@Test
	void aKilledWorkersActionIsTakenOverOnceItsHeartbeatsStop() throws Exception {
		String url = newDatabase(Db.Kind.JDBC);
		List<Integer> attempts = new CopyOnWriteArrayList<>();
		try (Jvm child = Jvm.startLean("stuck", Stuck.class, url); Node node = new Node(url)) {
			String id = child.awaitLine("running ");
			node.actions.define("stuck", String.class, (payload) -> attempts
				.add(node.actions.attempt().id().equals(id) ? node.actions.attempt().number() : 0));
			node.startWorker();
			await().during(Duration.ofSeconds(7)).until(attempts::isEmpty);
			child.kill();
			Bookings.soon().until(() -> Bookings.rowsLeft(Postgres.sql(url)) == 0);
			assertThat(attempts).containsExactly(2);
		}
	}

	private final class Site implements Halts.Site {

		private final String url;

		private final Path log = ActionCrashTests.this.folder.resolve(UUID.randomUUID() + ".calls");

		Site(Db.Kind kind) {
			this.url = newDatabase(kind);
		}

		@Override
		public List<?> arguments() {
			return List.of(this.url, this.log);
		}

		@Override
		public void reset() throws IOException {
			Files.writeString(this.log, "");
		}

		void restart(int step, Set<String> seen) throws Exception {
			try (Connection keepsH2Open = DriverManager.getConnection(this.url); Node node = new Node(this.url)) {
				JdbcTemplate jdbc = new JdbcTemplate(new SingleConnectionDataSource(keepsH2Open, true));
				new Application(node, this.log);
				// In place of waiting for the grace to pass.
				jdbc.update("UPDATE unitofwork_action SET execution_time = TIMESTAMP '2001-01-01 00:00:00', "
						+ "last_heartbeat = CASE WHEN picked THEN TIMESTAMP '2001-01-01 00:00:00' END");
				node.startWorker();
				Bookings.soon().until(() -> Bookings.rowsLeft(jdbc) == 0);
				List<String> calls = Files.readAllLines(this.log);
				List<String> rows = jdbc.queryForList("SELECT name FROM item", String.class);
				for (String key : List.of("kept", "lost")) {
					assertThat(calls.contains("confirm " + key)).as("step %d: %s", step, calls)
						.isEqualTo(rows.contains(key));
					if (calls.contains("book " + key)) {
						assertThat(calls.contains("cancel " + key)).as("step %d: %s", step, calls)
							.isEqualTo(!rows.contains(key));
					}
				}
				seen.addAll(calls);
				seen.add((Set.copyOf(calls).size() < calls.size()) ? "repeat" : "once");
				jdbc.update("DELETE FROM item");
			}
		}

	}

	static final class Stuck {

		public static void main(String[] args) throws IOException {
			Node node = new Node(args[0]).startWorker();
			DurableAction<String> action = node.actions.define("stuck", String.class, (payload) -> {
				System.out.println("running " + node.actions.attempt().id());
				new CountDownLatch(1).await();
			});
			node.units.run((unit) -> action.afterCommit(""));
			System.in.read();
		}

	}

	static final class Child implements Halts.Job {

		@Override
		public void run(String part, List<String> site, Brake brake) throws Exception {
			JdbcTemplate observer = new JdbcTemplate(new SingleConnectionDataSource(site.get(0), true));
			observer.execute("SELECT 1");
			Node node = new Node(site.get(0), Duration.ofHours(1), Duration.ofHours(1));
			Application application = new Application(node, Path.of(site.get(1)));
			Thread main = Thread.currentThread();
			if (part.equals("unit")) {
				application.haltBy(brake);
				application.book("kept");
				waitUntil(brake, () -> count(observer, "unitofwork_commit") == 0);
				application.book("lost");
				waitUntil(brake, () -> count(observer, "unitofwork_action WHERE task_name = 'undo'") == 1);
			}
			else {
				// Both undos stay armed, as if their owner had died.
				node.dataSource.fault = (moment) -> {
					if (Thread.currentThread() != main) {
						throw new SQLException("not now");
					}
				};
				application.book("kept");
				application.book("lost");
				node.runtime.settler().close();
				observer.update("UPDATE unitofwork_action SET execution_time = TIMESTAMP '2001-01-01 00:00:00'");
				application.haltBy(brake);
				node.startWorker();
				waitUntil(brake, () -> count(observer, "unitofwork_action") == 0);
			}
		}

		private static int count(JdbcTemplate jdbc, String rows) {
			return jdbc.queryForObject("SELECT COUNT(*) FROM " + rows, Integer.class);
		}

		private static void waitUntil(Brake brake, BooleanSupplier condition) {
			while (!condition.getAsBoolean()) {
				LockSupport.parkNanos(20_000_000);
				brake.pass();
			}
		}

	}

	private static final class Application {

		private final Node node;

		private final Path log;

		private final DurableAction<String> confirm;

		private final DurableAction<String> cancel;

		private volatile Brake brake;

		Application(Node node, Path log) {
			this.node = node;
			this.log = log;
			this.confirm = node.actions.define("confirm", String.class, (key) -> call("confirm " + key));
			this.cancel = node.actions.define("cancel", String.class, (key) -> call("cancel " + key));
		}

		private void haltBy(Brake brake) {
			this.brake = brake;
			this.node.dataSource.fault = (moment) -> {
				brake.pass();
				// A query changes nothing that a crash could cut short.
				if (moment.matches("after (executeUpdate|executeBatch|commit|rollback)")) {
					brake.step(moment);
				}
			};
		}

		private void book(String key) throws IOException {
			this.node.units.run((unit) -> {
				this.cancel.onRollback(key);
				call("book " + key);
				new JdbcTemplate(this.node.dataSource).update("INSERT INTO item VALUES (?)", key);
				this.confirm.afterCommit(key);
				if (key.equals("lost")) {
					unit.setRollbackOnly();
				}
			});
		}

		private void call(String line) throws IOException {
			Optional.ofNullable(this.brake).ifPresent(Brake::pass);
			Files.writeString(this.log, line + "\n", StandardOpenOption.APPEND);
			Optional.ofNullable(this.brake).ifPresent((set) -> set.step(line));
		}

	}

}
