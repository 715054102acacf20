package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Housekeeper;
import dev.unitofwork.internal.core.UnitObserver;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.jdbc.JdbcCommitLog;
import dev.unitofwork.internal.tx.Managers;
import dev.unitofwork.internal.tx.OpenTransactions;
import dev.unitofwork.internal.tx.SpringTransactions;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.FaultyDataSource;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.HookedFiles;

import org.springframework.beans.factory.support.StaticListableBeanFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;

/**
 * One instance of an application that keeps a row for each file. It is wired by hand, so
 * that a child JVM starts quickly.
 */
final class Instance implements AutoCloseable {

	static final String TABLE = "CREATE TABLE file (name VARCHAR(99) PRIMARY KEY, content VARCHAR(99))";

	final HookedFiles files = new HookedFiles();

	final Core core = new Core();

	final FaultyDataSource dataSource;

	final JdbcTemplate jdbc;

	final Units units;

	final DefaultStagedDirectories directories;

	private final Housekeeper housekeeper = new Housekeeper(this.core.log);

	StagedDirectory store;

	/** Has no database if the URL is "none". */
	Instance(String url, Duration lockTimeout, Duration recoveryInterval) {
		this.dataSource = new FaultyDataSource(new DriverManagerDataSource(url));
		this.jdbc = new JdbcTemplate(this.dataSource);
		StaticListableBeanFactory beans = new StaticListableBeanFactory();
		OpenTransactions open = new OpenTransactions();
		if (!url.equals("none")) {
			beans.addBean("manager",
					open.postProcessBeforeInitialization(new JdbcTransactionManager(this.dataSource), "manager"));
		}
		Managers managers = new Managers(beans);
		this.units = new DefaultUnits(this.core.tracker, (options) -> new SpringTransactions(managers, open, options),
				UnitObserver.NONE);
		this.directories = new DefaultStagedDirectories(this.units,
				new JdbcCommitLog(managers, InitializeSchema.ALWAYS), this.housekeeper, lockTimeout, recoveryInterval);
	}

	/** Recovers only when it opens, or is told to. */
	Instance(String url) {
		this(url, Duration.ofSeconds(20), Duration.ofDays(1));
	}

	Instance open(Path root) {
		this.store = this.directories.open(this.files.wrap(root));
		return this;
	}

	/** Writes a file and its row, or deletes both. */
	void put(String name, String content) {
		if (((DefaultUnit) this.units.current()).transaction() != null) {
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

	Map<String, String> rows() {
		return this.jdbc.queryForList("SELECT name, content FROM file")
			.stream()
			.collect(Collectors.toMap((row) -> (String) row.get("name"), (row) -> (String) row.get("content")));
	}

	int commitRows() {
		return this.jdbc.queryForObject("SELECT count(*) FROM unitofwork_commit", Integer.class);
	}

	static Map<String, String> published(Path root) throws IOException {
		return Folders.contents(root, (name) -> !name.startsWith(Targets.WORK));
	}

	/** Returns what is in the work folder, apart from the locks. */
	static Set<String> work(Path root) throws IOException {
		return Folders.contents(root.resolve(Targets.WORK), (name) -> !name.endsWith("lock")).keySet();
	}

	@Override
	public void close() {
		this.housekeeper.close();
		this.directories.close();
	}

}
