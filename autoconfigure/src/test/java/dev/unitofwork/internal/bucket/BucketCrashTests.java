package dev.unitofwork.internal.bucket;

import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

import dev.unitofwork.internal.durable.Node;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.testing.Brake;
import dev.unitofwork.testing.Halts;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import software.amazon.awssdk.http.HttpExecuteResponse;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A child JVM is killed after each statement of a unit, and after each request that
 * changes the bucket, of that unit and of its clean-up.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class BucketCrashTests {

	static S3Store open(Node node, S3Client client, String bucket) {
		return new DefaultS3Stores(new StoreUnits(node.units), node.runtime,
				new BucketSettings(Duration.ZERO, Duration.ZERO, InitializeSchema.ALWAYS), Runnable::run,
				node.housekeeper, Clock.systemUTC())
			.open(client, bucket, "");
	}

	@Test
	void itIsHaltedAtEveryStep() {
		Map<Integer, Boolean> committed = new ConcurrentSkipListMap<>();
		List<String> steps = new Halts<>(Child.class, 16, (index) -> new Site()).atEveryStep("unit",
				(site, number, step) -> committed.put(number, site.restart("step " + number)));
		assertThat(steps).hasSizeGreaterThan(24);
		assertThat(List.copyOf(committed.values())).isSorted().startsWith(false).endsWith(true);
	}

	private static final class Site implements Halts.Site {

		private final String url = Postgres.newDatabase();

		private final String bucket = S3Proxy.newBucket();

		Site() {
			Postgres.sql(this.url).execute("CREATE TABLE item (name TEXT)");
		}

		@Override
		public List<?> arguments() {
			return List.of(this.url, S3Proxy.endpoint(), this.bucket);
		}

		@Override
		public void reset() throws Exception {
			try (Node node = new Node(this.url).startWorker()) {
				S3Store store = open(node, S3Proxy.client(), this.bucket);
				node.units.run((unit) -> BucketFaultTests.reset(store));
				Stores.assertClean(store, this.bucket, new JdbcTemplate(node.dataSource));
			}
		}

		/** Returns whether the unit has committed. */
		boolean restart(String step) throws Exception {
			try (Node node = new Node(this.url)) {
				JdbcTemplate jdbc = new JdbcTemplate(node.dataSource);
				// In place of waiting for the grace to pass.
				jdbc.update("UPDATE unitofwork_action SET execution_time = '2001-01-01', "
						+ "last_heartbeat = CASE WHEN picked THEN TIMESTAMP '2001-01-01' END");
				S3Store store = open(node, S3Proxy.client(), this.bucket);
				node.startWorker();
				Stores.assertClean(store, this.bucket, jdbc);
				boolean committed = jdbc.update("DELETE FROM item") == 1;
				assertThat(Stores.filesOf(store).equals(committed ? BucketFaultTests.AFTER : BucketFaultTests.BEFORE))
					.as(step)
					.isTrue();
				return committed;
			}
		}

	}

	static final class Child implements Halts.Job {

		@Override
		public void run(String part, List<String> site, Brake brake) {
			Node node = new Node(site.get(0), Duration.ofHours(1), Duration.ofMillis(30));
			S3Wire wire = new S3Wire();
			S3Store store = open(node, wire.client(site.get(1), 1), site.get(2));
			Thread main = Thread.currentThread();
			node.dataSource.fault = (moment) -> {
				brake.pass();
				if (Thread.currentThread() == main && moment.matches("after (executeUpdate|commit)")) {
					brake.step(moment);
				}
			};
			wire.fault = (name, send) -> {
				brake.pass();
				HttpExecuteResponse answer = send.call();
				if (!name.startsWith("GET")) {
					brake.step(name);
				}
				return answer;
			};
			node.units.run((unit) -> {
				new JdbcTemplate(node.dataSource).update("INSERT INTO item VALUES (?)", "row");
				BucketFaultTests.change(store);
			});
			node.startWorker();
			JdbcTemplate observer = new JdbcTemplate(new SingleConnectionDataSource(site.get(0), true));
			while (!observer.queryForList("SELECT 1 FROM unitofwork_action").isEmpty()) {
				LockSupport.parkNanos(20_000_000);
				brake.pass();
			}
		}

	}

}
