package dev.unitofwork.internal.bucket;

import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;

import dev.unitofwork.internal.durable.Node;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import software.amazon.awssdk.http.HttpExecuteResponse;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A child JVM is halted after each statement of a unit, and after each request that
 * changes the bucket, of that unit and of its clean-up.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class BucketCrashTests {

	private static final int HALTED = 9;

	static S3Store open(Node node, S3Client client, String bucket) {
		return new DefaultS3Stores(new StoreUnits(node.units), node.runtime,
				new BucketSettings(Duration.ZERO, Duration.ZERO, InitializeSchema.ALWAYS), Runnable::run,
				Clock.systemUTC())
			.open(client, bucket, "");
	}

	@Test
	void itIsHaltedAtEveryStep() {
		AtomicInteger numbers = new AtomicInteger();
		Map<Integer, Boolean> committed = new ConcurrentSkipListMap<>();
		Stream.generate(() -> CompletableFuture.runAsync(() -> {
			String url = Postgres.newDatabase();
			String bucket = S3Proxy.newBucket();
			Postgres.sql(url).execute("CREATE TABLE item (name TEXT)");
			boolean halted = true;
			while (halted) {
				halted = Assertions.assertDoesNotThrow(() -> trial(url, bucket, numbers.incrementAndGet(), committed));
			}
		}, (task) -> new Thread(task).start())).limit(2).toList().forEach(CompletableFuture::join);
		assertThat(List.copyOf(committed.values())).hasSizeGreaterThan(25).isSorted().startsWith(false).endsWith(true);
		System.out.println("Halted at " + committed.size() + " steps in a bucket");
	}

	private boolean trial(String url, String bucket, int step, Map<Integer, Boolean> committed) throws Exception {
		JdbcTemplate jdbc = Postgres.sql(url);
		try (Node node = new Node(url).startWorker()) {
			S3Store store = open(node, S3Proxy.client(), bucket);
			node.units.run((unit) -> BucketFaultTests.reset(store));
			Stores.assertClean(store, bucket, jdbc);
		}
		int exitCode;
		try (Jvm child = Jvm.startLean(Child.class, url, S3Proxy.endpoint(), bucket, step)) {
			exitCode = child.exitCode();
			assertThat(exitCode).as(child.output()).isIn(0, HALTED);
		}
		// In place of waiting for the grace to pass.
		jdbc.update("UPDATE unitofwork_action SET execution_time = '2001-01-01', "
				+ "last_heartbeat = CASE WHEN picked THEN TIMESTAMP '2001-01-01' END");
		try (Node node = new Node(url)) {
			S3Store store = open(node, S3Proxy.client(), bucket);
			node.startWorker();
			Stores.assertClean(store, bucket, jdbc);
			committed.put(step, jdbc.update("DELETE FROM item") == 1);
			assertThat(Stores.filesOf(store)
				.equals(committed.get(step) ? BucketFaultTests.AFTER : BucketFaultTests.BEFORE)).as("step " + step)
				.isTrue();
		}
		return exitCode == HALTED;
	}

	static final class Child {

		public static void main(String[] args) {
			Node node = new Node(args[0], Duration.ofHours(1), Duration.ofMillis(30));
			S3Wire wire = new S3Wire();
			S3Store store = open(node, wire.client(args[1], 1), args[2]);
			AtomicInteger left = new AtomicInteger(Integer.parseInt(args[3]));
			Consumer<Boolean> step = (counts) -> {
				if (counts && left.decrementAndGet() == 0) {
					Runtime.getRuntime().halt(HALTED);
				}
			};
			Thread main = Thread.currentThread();
			node.dataSource.fault = (moment) -> step
				.accept(Thread.currentThread() == main && moment.matches("after (executeUpdate|commit)"));
			wire.fault = (name, send) -> {
				HttpExecuteResponse answer = send.call();
				step.accept(!name.startsWith("GET"));
				return answer;
			};
			node.units.run((unit) -> {
				new JdbcTemplate(node.dataSource).update("INSERT INTO item VALUES (?)", "row");
				BucketFaultTests.change(store);
			});
			node.startWorker();
			JdbcTemplate observer = new JdbcTemplate(new SingleConnectionDataSource(args[0], true));
			while (!observer.queryForList("SELECT 1 FROM unitofwork_action").isEmpty()) {
				LockSupport.parkNanos(5_000_000);
			}
			Runtime.getRuntime().halt(0);
		}

	}

}
