package dev.unitofwork.benchmarks;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Action;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Postgres;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;
import org.springframework.util.FileSystemUtils;

/**
 * A directory and a row on PostgreSQL, beside the same by hand: write, sync, commit,
 * rename and sync the folder.
 */
final class FileBenchmarks implements AutoCloseable {

	private static final byte[] BYTES = new byte[4096];

	private static final int WRITERS = 16;

	private final HikariDataSource pool = new HikariDataSource();

	private final JdbcTemplate jdbc = new JdbcTemplate(this.pool);

	private final JdbcTransactionManager manager = new JdbcTransactionManager(this.pool);

	private final ExecutorService writers = Executors.newFixedThreadPool(WRITERS);

	private final AtomicLong keys = new AtomicLong();

	private final Path folder = Files.createTempDirectory("benchmark");

	private final ConfigurableApplicationContext context;

	private final Units units;

	private final StagedDirectory store;

	private FileBenchmarks() throws IOException {
		this.pool.setJdbcUrl(Postgres.newDatabase());
		this.pool.setMaximumPoolSize(WRITERS + 2);
		Assert.state("on".equals(this.jdbc.queryForObject("SHOW fsync", String.class)), "Commits must be synced");
		this.jdbc.execute("CREATE TABLE item (id BIGINT PRIMARY KEY)");
		this.jdbc
			.execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64) NOT NULL)");
		this.context = Contexts.start(true, this.manager);
		this.units = this.context.getBean(Units.class);
		this.store = this.context.getBean(StagedDirectories.class).open(this.folder.resolve("own"));
	}

	/** The files' names start with the prefix, which is a folder or empty. */
	static void compare(String title, Interleaved method, int writers, int files, String prefix) throws Exception {
		try (FileBenchmarks all = new FileBenchmarks()) {
			Path peer = Files.createDirectories(all.folder.resolve("peer/" + prefix));
			Path control = Files.createDirectories(all.folder.resolve("control/" + prefix));
			method.compare(title, all.on(writers, () -> all.staged(prefix, files)),
					all.on(writers, () -> all.byHand(peer, files)), all.on(writers, () -> all.byHand(control, files)));
		}
	}

	static void scale(String title) throws Exception {
		try (FileBenchmarks all = new FileBenchmarks()) {
			Turns.compare(title + ", milliseconds in one unit and in ten", 2, 7, () -> all.millis(1, 10_000),
					() -> all.millis(10, 1000));
		}
	}

	private double millis(int units, int files) {
		long start = System.nanoTime();
		IntStream.range(0, units).forEach((n) -> staged("", files));
		return (System.nanoTime() - start) / 1e6;
	}

	/** Several writers commit eight times each. */
	private Action on(int count, Action commit) {
		Callable<Object> writer = () -> {
			for (int i = 0; i < 8; i++) {
				commit.run();
			}
			return this;
		};
		return (count == 1) ? commit : () -> {
			for (Future<Object> done : this.writers.invokeAll(Collections.nCopies(count, writer))) {
				done.get();
			}
		};
	}

	private void staged(String prefix, int files) {
		this.units.run((unit) -> {
			for (int i = 0; i < files; i++) {
				this.store.write(prefix + this.keys.incrementAndGet(), BYTES);
			}
			insert();
		});
	}

	private void byHand(Path root, int files) throws IOException {
		List<String> names = Stream.generate(this.keys::incrementAndGet).limit(files).map(String::valueOf).toList();
		for (String name : names) {
			try (FileChannel file = FileChannel.open(root.resolve(name + ".tmp"), StandardOpenOption.CREATE_NEW,
					StandardOpenOption.WRITE)) {
				file.write(ByteBuffer.wrap(BYTES));
				file.force(true);
			}
		}
		new TransactionTemplate(this.manager).executeWithoutResult((status) -> insert());
		for (String name : names) {
			Files.move(root.resolve(name + ".tmp"), root.resolve(name), StandardCopyOption.ATOMIC_MOVE);
		}
		try (FileChannel entries = FileChannel.open(root)) {
			entries.force(true);
		}
	}

	private void insert() {
		this.jdbc.update("INSERT INTO item VALUES (?)", this.keys.incrementAndGet());
	}

	@Override
	public void close() throws IOException {
		this.context.close();
		FileSystemUtils.deleteRecursively(this.folder);
	}

}
