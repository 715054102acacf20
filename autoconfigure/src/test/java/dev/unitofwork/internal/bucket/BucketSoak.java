package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.sql.ResultSet;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

import javax.sql.DataSource;

import dev.unitofwork.Isolation;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.internal.durable.Node;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.TwoInstances;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.awaitility.Awaitility.await;

/**
 * Two applications write, swap and read pairs of files, each pair with a row that has its
 * stamp. At random moments one is killed or paused. Its name keeps it out of the ordinary
 * test run: see {@code docs/bucket-protocol.md}.
 */
class BucketSoak {

	private static final int PAIRS = 6;

	@Test
	@Timeout(value = 2, unit = TimeUnit.HOURS)
	void filesAgreeWithRowsThroughManyKills() throws Exception {
		String url = Postgres.newDatabase();
		String bucket = S3Proxy.newBucket();
		JdbcTemplate jdbc = Postgres.sql(url);
		jdbc.execute("CREATE TABLE pair (id INT PRIMARY KEY, stamp TEXT); CREATE TABLE done (work TEXT)");
		int kills = Integer.getInteger("soak.kills", 200);
		try (Node node = new Node(url);
				TwoInstances instances = new TwoInstances(Application.class, "--spring.datasource.url=" + url,
						"--endpoint=" + S3Proxy.endpoint(), "--unitofwork.files.s3.bucket=" + bucket,
						"--unitofwork.files.keep-discarded=30s")) {
			S3Store store = BucketCrashTests.open(node, S3Proxy.client(), bucket);
			Pairs pairs = new Pairs(node.units, store, new JdbcTemplate(node.dataSource));
			IntStream.range(0, PAIRS).forEach((id) -> node.units.run((unit) -> pairs.write(id)));
			int pauses = instances.disturb(kills);
			await().atMost(Duration.ofMinutes(10))
				.until(() -> jdbc.queryForList("SELECT 1 FROM unitofwork_action LIMIT 1").isEmpty());
			Stores.assertClean(store, bucket, jdbc);
			assertThatNoException().isThrownBy(pairs::check);
			List<Map<String, Object>> done = jdbc
				.queryForList("SELECT work, count(*) FROM done GROUP BY work HAVING count(*) > ?", kills);
			assertThat(done).hasSize(3);
			System.out.println(kills + " kills, " + pauses + " pauses: " + done + ", no violations");
		}
	}

	private record Pairs(Units units, StagedStore store, JdbcTemplate jdbc) {

		void write(int id) {
			// Now and then in parts.
			String stamp = UUID.randomUUID() + " "
					+ ((ThreadLocalRandom.current().nextInt(200) == 0) ? ObjectOutput.PART : 99);
			List.of("/a", "/b")
				.forEach((name) -> this.store.write(id + name, contentOf(stamp).getBytes(StandardCharsets.UTF_8)));
			stamp(id, stamp);
		}

		void rewrite(Unit unit) {
			Random random = ThreadLocalRandom.current();
			int id = random.nextInt(PAIRS);
			write(id);
			if (random.nextInt(4) == 0) {
				this.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED)).run((nested) -> {
					write(id);
					if (random.nextBoolean()) {
						nested.setRollbackOnly();
					}
				});
			}
			done("write");
			if (random.nextInt(10) == 0) {
				unit.setRollbackOnly();
			}
		}

		/** Locks no row before its moves, so that writers get in between. */
		void swap() {
			int[] ids = ThreadLocalRandom.current().ints(0, PAIRS).distinct().limit(2).sorted().toArray();
			for (String name : List.of("/a", "/b")) {
				this.store.move(ids[0] + name, "aside");
				this.store.move(ids[1] + name, ids[0] + name);
				this.store.move("aside", ids[1] + name);
			}
			for (int id : ids) {
				stamp(id, Stores.textOf(this.store.find(id + "/a").orElseThrow()).strip());
			}
			done("swap");
		}

		void read() {
			Failures.attempt(() -> this.units.with(UnitOptions.named("reader").isolation(Isolation.REPEATABLE_READ))
				.run((unit) -> {
					check();
					done("read");
				}), (failure) -> System.out.println("VIOLATION " + failure));
			TwoInstances.pass(50);
		}

		void check() {
			Map<String, String> expected = new HashMap<>();
			this.jdbc.query("SELECT id, stamp FROM pair", (ResultSet row) -> {
				expected.put(row.getInt(1) + "/a", contentOf(row.getString(2)));
				expected.put(row.getInt(1) + "/b", contentOf(row.getString(2)));
			});
			Assert.state(expected.size() == 2 * PAIRS && expected.equals(Stores.filesOf(this.store)),
					"The files differ from the rows");
		}

		private static String contentOf(String stamp) {
			return stamp + " ".repeat(Integer.parseInt(stamp.split(" ")[1]));
		}

		private void stamp(int id, String stamp) {
			this.jdbc.update("INSERT INTO pair VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET stamp = excluded.stamp", id,
					stamp);
		}

		private void done(String work) {
			this.jdbc.update("INSERT INTO done VALUES (?)", work);
		}

	}

	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static final class Application {

		@Bean
		S3Client client(@Value("${endpoint}") String endpoint) {
			return S3Proxy.builder(endpoint).build();
		}

		public static void main(String[] args) throws IOException {
			ApplicationContext context = Apps.builder(Application.class).run(args);
			Units units = context.getBean(Units.class);
			Pairs pairs = new Pairs(units, context.getBean(StagedStore.class),
					new JdbcTemplate(context.getBean(DataSource.class)));
			TwoInstances.repeat(context, () -> units.run(pairs::rewrite));
			TwoInstances.repeat(context, () -> units.run((unit) -> pairs.swap()));
			TwoInstances.repeat(context, pairs::read);
			System.in.read();
			Runtime.getRuntime().halt(0);
		}

	}

}
