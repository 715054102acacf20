package dev.unitofwork.benchmarks;

import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.Units;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;

/**
 * A bucket on S3Proxy and PostgreSQL, each case alternating with its peer.
 */
final class BucketBenchmarks {

	private static final byte[] SMALL = new byte[4096];

	private static final int LATENCY_MILLIS = 20;

	private final S3Wire wire = new S3Wire();

	private final S3Client client = this.wire.client(S3Proxy.endpoint(), 1);

	private final String bucket = S3Proxy.newBucket();

	private final ConfigurableApplicationContext context = Apps.builder(Application.class)
		.properties("spring.datasource.url=" + Postgres.newDatabase(), "unitofwork.jdbc.initialize-schema=always",
				"logging.level.root=warn")
		.run();

	private final JdbcTemplate jdbc = new JdbcTemplate(this.context.getBean(DataSource.class));

	private final Units units = this.context.getBean(Units.class);

	private final TransactionTemplate transactions = new TransactionTemplate(
			this.context.getBean(PlatformTransactionManager.class));

	private final S3Store store = this.context.getBean(S3Stores.class).open(this.client, this.bucket, "own");

	private int paths;

	private BucketBenchmarks() {
		this.jdbc.execute("CREATE TABLE item (name TEXT PRIMARY KEY)");
	}

	static void run() throws Exception {
		BucketBenchmarks empty = new BucketBenchmarks();
		empty.writes();
		BucketBenchmarks many = new BucketBenchmarks().fill(1_000_000);
		BucketBenchmarks few = new BucketBenchmarks().fill(10_000);
		Turns.compare("Microseconds to find, among 1,000,000 and 10,000", 5, 15, () -> micros(2000, many::find),
				() -> micros(2000, few::find));
		Turns.compare("Microseconds to list 100, among the same", 5, 15, () -> micros(500, many::list),
				() -> micros(500, few::list));
		Stream.of(empty, many, few).forEach((application) -> application.context.close());
	}

	/** Adds rows alone, as no object is asked for. */
	private BucketBenchmarks fill(int count) {
		this.paths = count;
		this.jdbc.update("INSERT INTO unitofwork_file SELECT store_id, convert_to('all/' || n, 'UTF8'), n, 0, now() "
				+ "FROM unitofwork_store, generate_series(0, ?) n", count - 1);
		this.jdbc.execute("VACUUM ANALYZE");
		return this;
	}

	private void find() {
		this.store.find("all/" + ThreadLocalRandom.current().nextInt(this.paths)).orElseThrow();
	}

	private void list() {
		Assert.state(this.store.list("all").limit(100).toList().size() == 100, "The page is short");
	}

	private void writes() throws Exception {
		// For the JIT, here and in the server.
		micros(1000, () -> staged(1));
		micros(20, () -> staged(200));
		micros(1000, () -> plain(1));
		this.wire.fault = (name, send) -> {
			LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(LATENCY_MILLIS));
			return send.call();
		};
		this.wire.requests.clear();
		staged(1);
		System.out.println("Requests for one file: " + this.wire.requests);
		Turns.compare("Microseconds for one file", 1, 15, () -> micros(20, () -> staged(1)),
				() -> micros(20, () -> plain(1)));
		Turns.compare("Microseconds for 200 files", 1, 5, () -> micros(1, () -> staged(200)),
				() -> micros(1, () -> plain(200)));
	}

	private void staged(int files) {
		this.units.run((unit) -> each(files, (name) -> this.store.write(name, SMALL)));
	}

	private void plain(int files) {
		this.transactions.executeWithoutResult((status) -> each(files, (name) -> this.client
			.putObject((request) -> request.bucket(this.bucket).key("plain/" + name), RequestBody.fromBytes(SMALL))));
	}

	private void each(int files, Consumer<String> write) {
		UUID folder = UUID.randomUUID();
		for (int i = 0; i < files; i++) {
			this.jdbc.update("INSERT INTO item VALUES (?)", folder + "/" + i);
			write.accept(folder + "/" + i);
		}
	}

	private static double micros(int times, Runnable work) {
		long start = System.nanoTime();
		for (int i = 0; i < times; i++) {
			work.run();
		}
		return (System.nanoTime() - start) / 1e3 / times;
	}

	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static final class Application {

	}

}
