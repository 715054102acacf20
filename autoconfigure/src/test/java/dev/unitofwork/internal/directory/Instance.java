package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.jdbc.JdbcCommitLog;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.recovery.DirectorySettings;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.tx.ManagerResolver;
import dev.unitofwork.internal.tx.SpringTransactionStrategy;
import dev.unitofwork.internal.tx.TransactionListeners;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.UnitObserver;
import dev.unitofwork.internal.unit.UnitTransaction;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.FaultyDataSource;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.HookedFiles;
import dev.unitofwork.testing.KeptConnections;
import dev.unitofwork.testing.Postgres;

import org.springframework.beans.factory.support.StaticListableBeanFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * One instance of an application that keeps a row for each file. It is wired by hand, so
 * that a child JVM starts quickly.
 */
final class Instance implements AutoCloseable {

	static final String TABLE = "CREATE TABLE file (name VARCHAR(99) PRIMARY KEY, content VARCHAR(99))";

	private static final Duration SILENCE = Duration.ofSeconds(1);

	final HookedFiles files = new HookedFiles();

	final Core core = new Core();

	final FaultyDataSource dataSource;

	final JdbcTemplate jdbc;

	final JdbcTransactionManager manager;

	final Units units;

	final DefaultStagedDirectories directories;

	private final KeptConnections connections;

	private final Housekeeper housekeeper = new Housekeeper(this.core.log);

	StagedDirectory store;

	/** Has no database if the URL is "none". */
	Instance(String url, DirectorySettings settings) {
		this.connections = new KeptConnections(url);
		this.dataSource = new FaultyDataSource(this.connections);
		this.jdbc = new JdbcTemplate(this.dataSource);
		this.manager = new JdbcTransactionManager(this.dataSource);
		StaticListableBeanFactory beans = new StaticListableBeanFactory();
		TransactionListeners open = new TransactionListeners();
		if (!url.equals("none")) {
			beans.addBean("manager", open.postProcessBeforeInitialization(this.manager, "manager"));
		}
		ManagerResolver managers = new ManagerResolver(beans);
		this.units = new DefaultUnits.Factory(this.core.tracker,
				(options) -> new SpringTransactionStrategy(managers, open, options), UnitObserver.NONE, null)
			.create();
		this.directories = new DefaultStagedDirectories(new StoreUnits(this.units),
				new JdbcCommitLog(managers, InitializeSchema.ALWAYS, Runnable::run), this.housekeeper, settings, null);
	}

	/** Has no heartbeat to speak of, so that no other thread touches the disk. */
	Instance(String url, Duration lockTimeout, Duration recoveryInterval) {
		this(url,
				new DirectorySettings(lockTimeout, recoveryInterval, Duration.ofDays(7), Duration.ofDays(1), SILENCE));
	}

	/** Recovers only when it opens, or is told to. */
	Instance(String url) {
		this(url, Duration.ofSeconds(20), Duration.ofDays(1));
	}

	/** Has a quick heartbeat, and expects that of its peers. */
	static Instance beating(String url) {
		return new Instance(url, new DirectorySettings(Duration.ofSeconds(20), Duration.ofDays(1), Duration.ofDays(7),
				Duration.ofMillis(100), SILENCE));
	}

	/** Creates a PostgreSQL database with the table of files, and returns its URL. */
	static String database() {
		return withTable(Postgres.newDatabase());
	}

	static String withTable(String url) {
		Postgres.sql(url).execute(TABLE);
		return url;
	}

	Instance open(Path root) {
		this.store = this.directories.open(this.files.wrap(root));
		return this;
	}

	/** Writes a file and its row, or deletes both. */
	void put(String name, String content) {
		if (((DefaultUnit) this.units.current()).transaction() != UnitTransaction.NONE) {
			this.jdbc.update("DELETE FROM file WHERE name = ?", name);
			if (content != null) {
				this.jdbc.update("INSERT INTO file VALUES (?, ?)", name, content);
			}
		}
		if (content != null) {
			this.store.write(name, content.getBytes(StandardCharsets.UTF_8));
		}
		else {
			this.store.delete(name);
		}
	}

	void commit(String name, String content) {
		this.units.run((unit) -> put(name, content));
	}

	/** Makes each change to the disk fail that matches a pattern. */
	void fail(String pattern) {
		this.files.hook = (operation) -> {
			if (operation.matches(pattern)) {
				throw new IOException("injected");
			}
		};
	}

	/** Commits a unit whose answer is lost, and from then on reaches no database. */
	void loseTheDatabase(String moment, Runnable body) {
		this.dataSource.failOnce(moment, "08006");
		assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> this.units.run((unit) -> body.run()));
		this.dataSource.fault = (any) -> {
			throw new SQLException("unreachable", "08001");
		};
	}

	Map<String, String> rows() {
		return this.jdbc.queryForList("SELECT name, content FROM file")
			.stream()
			.collect(Collectors.toMap((row) -> (String) row.get("name"), (row) -> (String) row.get("content")));
	}

	int commitRows() {
		return this.jdbc.queryForObject("SELECT count(*) FROM unitofwork_commit", Integer.class);
	}

	static Map<String, String> published(Path root) throws IOException {
		return Folders.contents(root, (name) -> !name.startsWith(TargetPaths.WORK));
	}

	/** Returns the records and staged files in the work folder. */
	static Set<String> work(Path root) throws IOException {
		return Folders
			.contents(root.resolve(TargetPaths.WORK),
					(name) -> !name.matches("(.*/)?lock|.*/heartbeat|reserve|discarded/.*"))
			.keySet();
	}

	/** Returns the files that were set aside, by the paths that they were meant for. */
	static Map<String, String> setAside(Path root) throws IOException {
		Map<String, String> files = new TreeMap<>();
		Folders.contents(root.resolve(TargetPaths.WORK), (name) -> name.matches("discarded/[^/]+/files/.*"))
			.forEach((name, text) -> files.put(name.split("/", 4)[3], text));
		return files;
	}

	/**
	 * Returns the one file or folder in the work folder whose name ends in a given way.
	 */
	static Path find(Path root, String suffix) throws IOException {
		try (Stream<Path> tree = Files.walk(root.resolve(TargetPaths.WORK))) {
			List<Path> found = tree.filter((path) -> path.toString().endsWith(suffix)).toList();
			assertThat(found).hasSize(1);
			return found.get(0);
		}
	}

	@Override
	public void close() {
		this.housekeeper.close();
		this.directories.close();
		this.connections.close();
	}

}
