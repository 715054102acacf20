package dev.unitofwork.benchmarks;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Postgres;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;
import org.springframework.util.FileSystemUtils;

/**
 * Files of 4 KB with a row on PostgreSQL.
 */
@State(Scope.Benchmark)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class FileBenchmarks {

	private static final byte[] BYTES = new byte[4096];

	private final HikariDataSource pool = new HikariDataSource();

	private final JdbcTemplate jdbc = new JdbcTemplate(this.pool);

	private final JdbcTransactionManager manager = new JdbcTransactionManager(this.pool);

	private ConfigurableApplicationContext context;

	private Units units;

	private StagedDirectory store;

	private Path root;

	private long key;

	@Setup
	public void start() throws IOException {
		System.setProperty("postgres.durable", "true");
		this.pool.setJdbcUrl(Postgres.newDatabase());
		Assert.state("on".equals(this.jdbc.queryForObject("SHOW fsync", String.class)), "Commits must be synced");
		this.jdbc.execute("CREATE TABLE item (id BIGINT PRIMARY KEY)");
		this.jdbc
			.execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64) NOT NULL)");
		this.root = Files.createTempDirectory("benchmark");
		this.context = Contexts.start(true, this.manager);
		this.units = this.context.getBean(Units.class);
		this.store = this.context.getBean(StagedDirectories.class).open(this.root);
	}

	@TearDown
	public void stop() throws IOException {
		this.context.close();
		this.pool.close();
		FileSystemUtils.deleteRecursively(this.root);
	}

	@Benchmark
	@Warmup(iterations = 25, time = 1)
	@Measurement(iterations = 10, time = 1)
	public void staged() {
		stage(1);
	}

	@Benchmark
	@Warmup(iterations = 25, time = 1)
	@Measurement(iterations = 10, time = 1)
	public void byHand() throws IOException {
		Path draft = this.root.resolve(++this.key + ".tmp");
		try (FileChannel file = FileChannel.open(draft, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
			file.write(ByteBuffer.wrap(BYTES));
			file.force(true);
		}
		new TransactionTemplate(this.manager)
			.executeWithoutResult((status) -> this.jdbc.update("INSERT INTO item VALUES (?)", this.key));
		Files.move(draft, this.root.resolve(String.valueOf(this.key)), StandardCopyOption.ATOMIC_MOVE);
		try (FileChannel folder = FileChannel.open(this.root)) {
			folder.force(true);
		}
	}

	@Benchmark
	@Warmup(iterations = 2, time = 1)
	@Measurement(iterations = 3, time = 1)
	public void thousandFiles() {
		stage(1000);
	}

	@Benchmark
	@Warmup(iterations = 1, time = 1)
	@Measurement(iterations = 3, time = 1)
	public void tenThousandFiles() {
		stage(10_000);
	}

	private void stage(int files) {
		this.units.run((unit) -> {
			for (int i = 0; i < files; i++) {
				this.store.write(String.valueOf(++this.key), BYTES);
			}
			this.jdbc.update("INSERT INTO item VALUES (?)", this.key);
		});
	}

}
