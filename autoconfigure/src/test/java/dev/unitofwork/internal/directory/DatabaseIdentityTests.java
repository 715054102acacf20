package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.net.URI;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

import javax.sql.DataSource;

import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.FaultyDataSource;
import dev.unitofwork.testing.MySqlServer;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.PostgresServer;
import dev.unitofwork.testing.ServerProcess;
import dev.unitofwork.testing.Stack;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A row proves a commit wherever it is found, and only a missing row needs the right
 * database.
 */
@ExtendWith(OutputCaptureExtension.class)
class DatabaseIdentityTests {

	private final ThreadLocal<String> shard = new ThreadLocal<>();

	@TempDir
	Path root;

	private void crash(String url, String moment) {
		try (Instance dying = new Instance(url).open(this.root)) {
			dying.loseTheDatabase(moment, () -> dying.put("a", moment));
		}
	}

	private void assertResolved(Instance instance, boolean committed) throws IOException {
		assertThat(instance.directories.unsettled()).isEmpty();
		assertThat(Instance.published(this.root)).isEqualTo(committed ? Map.of("a", "after commit") : Map.of());
		assertThat(Instance.work(this.root)).isEmpty();
	}

	@ParameterizedTest
	@ValueSource(strings = { "after commit", "before commit" })
	void aReplicationUrlNamesTheSameDatabaseOnEachConnection(String moment) throws IOException {
		String url = Stack.MYSQL_REPLICATION.url(Instance.withTable(Db.Kind.MYSQL.newDatabase()));
		crash(url, moment);
		try (Instance next = new Instance(url).open(this.root)) {
			assertResolved(next, moment.startsWith("after"));
			assertThat(next.commitRows()).isZero();
		}
	}

	@ParameterizedTest
	@CsvSource({ "MYSQL,after commit", "MARIADB,after commit", "POSTGRES_18,after commit",
			"POSTGRES_18,before commit" })
	void aNewHostNameDoesNotKeepACommitInDoubt(Db.Kind kind, String moment) throws IOException {
		String url = Instance.withTable(kind.newDatabase());
		crash(url, moment);
		try (Instance next = new Instance(url.replace("127.0.0.1", "localhost")).open(this.root)) {
			assertResolved(next, moment.startsWith("after"));
			assertThat(next.commitRows()).isZero();
		}
	}

	@Test
	void aMissingRowProvesNothingOnACopyOfTheServer() throws IOException {
		PostgresServer server = PostgresServer.shared();
		String name = server.newDatabase();
		new Instance(Instance.withTable(server.url(name))).open(this.root).close();
		try (ServerProcess copy = server.physicalCopy()) {
			crash(server.url(name), "after commit");
			try (Instance onCopy = new Instance(copy.url(name)).open(this.root)) {
				assertThat(onCopy.directories.unsettled()).singleElement().asString().contains("another database");
			}
			try (Instance next = new Instance(server.url(name)).open(this.root)) {
				assertResolved(next, true);
			}
		}
	}

	@ParameterizedTest
	@CsvSource({ "true,false", "true,true", "false,false" })
	void shardsFromOneBackupAreToldApart(boolean listed, boolean earlierRelease) throws IOException {
		PostgresServer server = PostgresServer.shared();
		String name = server.newDatabase();
		new Instance(Instance.withTable(server.url(name))).open(this.root).close();
		try (ServerProcess copy = server.physicalCopy()) {
			Map<String, DataSource> shards = new TreeMap<>(Map.of("one", new DriverManagerDataSource(server.url(name)),
					"two", new DriverManagerDataSource(copy.url(name))));
			for (String key : shards.keySet()) {
				try (Instance dying = new Instance((key.equals("one") ? server : copy).url(name)).open(this.root)) {
					dying.loseTheDatabase("after commit", () -> dying.put(key, "new"));

				}
				if (earlierRelease) {
					Records.rewrite(Instance.find(this.root, ".prepared"),
							(text) -> text.replaceFirst("(database \\S+).*", "$1"));
				}
				this.shard.remove();
				try (Instance next = routed(shards, listed)) {
					assertThat(Instance.setAside(this.root)).isEmpty();
					this.shard.set(key);
					assertThat(next.store.read(key)).hasContent("new");
				}
			}
		}
	}

	@Test
	void aShardThatIsDownMayHoldTheRowOfAShardWithItsAddress() throws IOException {
		String url = Instance.database();
		crash(url, "before commit");
		Records.rewrite(Instance.find(this.root, ".prepared"), (text) -> text.replaceFirst("started\\S+", "started+1"));
		Map<String, DataSource> shards = new TreeMap<>(Map.of("one", new DriverManagerDataSource(url)));
		FaultyDataSource down = new FaultyDataSource(new DriverManagerDataSource(Instance.database()));
		down.fault = (moment) -> {
			throw new SQLException("down", "08001");
		};
		shards.put("two", down);
		try (Instance next = routed(shards, true)) {
			assertThat(next.directories.unsettled()).singleElement().asString().contains("down");
			down.fault = (moment) -> {
			};
			next.directories.recover();
			assertResolved(next, false);
		}
	}

	@Test
	void eachShardFromOneBackupGetsTheTable() throws IOException {
		PostgresServer server = PostgresServer.shared();
		String name = server.newDatabase();
		try (ServerProcess copy = server.physicalCopy()) {
			List<String> urls = List.of(server.url(name), copy.url(name));
			routed(Map.of("one", new DriverManagerDataSource(urls.get(0)), "two",
					new DriverManagerDataSource(urls.get(1))), true)
				.close();
			assertThat(urls)
				.allMatch((url) -> Postgres.sql(url).queryForList("SELECT * FROM unitofwork_commit").isEmpty());
		}
	}

	private Instance routed(Map<String, DataSource> shards, boolean listed) {
		AbstractRoutingDataSource router = new AbstractRoutingDataSource() {

			@Override
			protected String determineCurrentLookupKey() {
				return Objects.requireNonNullElse(DatabaseIdentityTests.this.shard.get(), "one");
			}

			@Override
			protected DataSource determineTargetDataSource() {
				return shards.get(determineCurrentLookupKey());
			}

		};
		if (listed) {
			router.setTargetDataSources(new LinkedHashMap<>(shards));
			router.afterPropertiesSet();
		}
		Instance instance = new Instance("routed");
		instance.dataSource.setTargetDataSource(router);
		return instance.open(this.root);
	}

	@ParameterizedTest
	@ValueSource(strings = { "(host=127.0.0.1,port=%d,user=%s,password=%s)",
			"address=(host=127.0.0.1)(port=%d)(user=%s)(password=%s)", "%2$s:%3$s@127.0.0.1:%1$d" })
	void noPasswordReachesTheJournalOrTheLog(String host, CapturedOutput output) throws IOException {
		MySqlServer server = MySqlServer.mySql();
		String name = server.newDatabase();
		JdbcTemplate admin = Postgres.sql(Instance.withTable(server.url(name)));
		admin.execute("CREATE USER " + name + " IDENTIFIED BY 'se;cr=et'");
		admin.execute("GRANT ALL ON " + name + ".* TO " + name);
		crash("jdbc:mysql://" + host.formatted(URI.create(server.url(name).substring(5)).getPort(), name, "se;cr=et")
				+ "/" + name, "after commit");
		Path record = Instance.find(this.root, ".prepared");
		assertThat(URLDecoder.decode(Files.readString(record), StandardCharsets.UTF_8)).contains("127.0.0.1")
			.doesNotContain("se;", ":se", "=se", "cr=et");

		// An earlier release has stored the password.
		Records.rewrite(record, (text) -> text.replaceFirst("database .*",
				"database MySQL+jdbc:mysql://(host=other,password=secret)/db+db+null"));
		try (Instance other = new Instance(Instance.database()).open(this.root)) {
			assertThat(other.directories.unsettled()).singleElement().asString().contains("host=other");
		}
		assertThat(output).doesNotContain("secret", "cr=et");
	}

	@Test
	void aServerThatDoesNotSupportItsIdentifierCostsNoConnection(CapturedOutput output) throws IOException {
		try (Db db = new Db(Db.Kind.JDBC, (pool) -> pool.setMaximumPoolSize(2),
				List.of("unitofwork.jdbc.initialize-schema=always"))) {
			db.observer.execute("""
					ALTER FUNCTION pg_catalog.pg_control_system RENAME TO withheld;
					CREATE FUNCTION pg_catalog.pg_control_system(OUT system_identifier BIGINT) LANGUAGE plpgsql
					AS $$ BEGIN RAISE feature_not_supported; END $$""");
			StagedDirectory store = db.bean(StagedDirectories.class).open(this.root);
			DurableAction<String> action = db.bean(DurableActions.class).define("a", String.class, String::length);
			db.units.run((unit) -> {
				store.write("a", new byte[1]);
				action.onRollback("a");
			});
			assertThat(store.exists("a")).isTrue();
			assertThat(output).doesNotContain("marked as broken");
		}
	}

}
