package dev.unitofwork.internal.durable;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

import javax.sql.DataSource;

import com.sun.net.httpserver.HttpServer;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.TwoInstances;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * Two applications book trips with a remote that records its calls, and fails one in
 * twenty. At random moments one is killed or paused. Its name keeps it out of the
 * ordinary test run: see {@code docs/action-protocol.md}.
 */
class ActionSoak {

	private final String url = Db.Kind.valueOf(System.getProperty("soak.database", "JDBC")).newDatabase();

	private final Map<String, Integer> calls = new ConcurrentHashMap<>();

	@Test
	@Timeout(value = 2, unit = TimeUnit.HOURS)
	void callsAgreeWithRowsAfterManyKills() throws Exception {
		JdbcTemplate sql = Postgres.sql(this.url);
		sql.execute("CREATE TABLE item (name VARCHAR(99) PRIMARY KEY)");
		HttpServer remote = startRemote();
		int kills = Integer.getInteger("soak.kills", 200);
		int pauses;
		try (TwoInstances instances = new TwoInstances(Application.class, "--spring.datasource.url=" + this.url,
				"--remote=" + remote.getAddress().getPort())) {
			pauses = instances.disturb(kills);
			await().atMost(Duration.ofMinutes(5)).ignoreExceptions().until(() -> Bookings.rowsLeft(sql) == 0);
		}
		finally {
			remote.stop(0);
		}
		Set<String> rows = Set.copyOf(sql.queryForList("SELECT name FROM item", String.class));
		assertThat(rows).hasSizeGreaterThan(kills);
		assertThat(keysOf("confirm")).isEqualTo(rows);
		assertThat(keysOf("cancel")).noneMatch(rows::contains);
		assertThat(keysOf("book")).allMatch((key) -> rows.contains(key) || this.calls.containsKey("/cancel/" + key));
		System.out.printf(Locale.ROOT,
				"%d kills, %d pauses: %,d confirmed, %,d cancelled (%d of them never booked), %d repeats, no violations%n",
				kills, pauses, rows.size(), keysOf("cancel").size(),
				keysOf("cancel").stream().filter((key) -> !this.calls.containsKey("/book/" + key)).count(),
				this.calls.values().stream().mapToInt((count) -> count - 1).sum());
	}

	private Set<String> keysOf(String call) {
		return this.calls.keySet()
			.stream()
			.filter((path) -> path.startsWith("/" + call + "/"))
			.map((path) -> path.substring(call.length() + 2))
			.collect(Collectors.toSet());
	}

	private HttpServer startRemote() throws IOException {
		HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
		server.createContext("/", (exchange) -> {
			String path = exchange.getRequestURI().getPath();
			boolean fails = ThreadLocalRandom.current().nextInt(20) == 0;
			// A booking that fails is made all the same, as when only its answer is lost.
			if (!fails || path.startsWith("/book/")) {
				this.calls.merge(path, 1, Integer::sum);
			}
			exchange.sendResponseHeaders(fails ? 503 : 204, -1);
			exchange.close();
		});
		server.start();
		return server;
	}

	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static final class Application {

		private final int remote;

		private final JdbcTemplate jdbc;

		private final DurableAction<String> confirm;

		private final DurableAction<String> cancel;

		Application(DurableActions actions, DataSource dataSource, @Value("${remote}") int remote) {
			this.remote = remote;
			this.jdbc = new JdbcTemplate(dataSource);
			this.confirm = actions.define("confirm", String.class, (key) -> call("/confirm/" + key));
			this.cancel = actions.define("cancel", String.class, (key) -> call("/cancel/" + key));
		}

		public static void main(String[] args) throws IOException {
			ConfigurableApplicationContext context = Apps.builder(Application.class).run(args);
			Application application = context.getBean(Application.class);
			Units units = context.getBean(Units.class);
			for (int i = 0; i < 3; i++) {
				TwoInstances.repeat(context, () -> units.run((unit) -> application.work(units, unit)));
			}
			System.in.read();
			Runtime.getRuntime().halt(0);
		}

		private void work(Units units, Unit unit) throws IOException {
			Random random = ThreadLocalRandom.current();
			book();
			if (random.nextInt(4) == 0) {
				units.with(UnitOptions.named("nested").propagation(Propagation.NESTED)).run((nested) -> {
					book();
					if (random.nextBoolean()) {
						nested.setRollbackOnly();
					}
				});
			}
			// A few outlast the grace.
			TwoInstances.pass((random.nextInt(100) == 0) ? 2500 : random.nextInt(30));
			if (random.nextInt(10) == 0) {
				unit.setRollbackOnly();
			}
		}

		private void book() throws IOException {
			String key = UUID.randomUUID().toString();
			this.cancel.onRollback(key);
			call("/book/" + key);
			this.jdbc.update("INSERT INTO item VALUES (?)", key);
			this.confirm.afterCommit(key);
		}

		private void call(String path) throws IOException {
			URI.create("http://127.0.0.1:" + this.remote + path).toURL().openStream().close();
		}

	}

}
