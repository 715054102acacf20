package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.FaultyDataSource;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.Threads;
import dev.unitofwork.testing.TwoInstances;
import org.apache.commons.dbcp2.BasicDataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.awaitility.Awaitility.await;

/**
 * Recovery and the startup checks share the application's pool, and must not harm the
 * application.
 */
class SharedPoolTests {

	private static final List<String> WITH_TABLES = List.of("unitofwork.jdbc.initialize-schema=always");

	@TempDir
	Path root;

	@ParameterizedTest
	@CsvSource({ "directory,READ_COMMITTED", "actions,READ_COMMITTED", "actions,SERIALIZABLE",
			"bucket,READ_COMMITTED" })
	void aSchemaThatThePoolHasNotCommittedStays(String feature, String isolation) throws IOException {
		try (Db db = new Db(Db.Kind.JDBC, (pool) -> {
			pool.setAutoCommit(false);
			pool.setSchema("app");
			pool.setMinimumIdle(1);
			pool.setTransactionIsolation("TRANSACTION_" + isolation);
			pool.setMaximumPoolSize(1);
		}, WITH_TABLES)) {
			db.observer.execute("CREATE SCHEMA app; CREATE TABLE app.item (LIKE public.item)");
			switch (feature) {
				case "directory" -> db.bean(StagedDirectories.class).open(this.root);
				case "actions" -> db.bean(DurableActions.class).define("a", String.class, String::length);
				default -> {
					S3Store store = db.bean(S3Stores.class).open(S3Proxy.client(), S3Proxy.newBucket(), "");
					db.pool.getHikariPoolMXBean().softEvictConnections();
					store.exists("a");
				}
			}
			db.units.run((unit) -> db.insert("a"));
			assertThat(db.observer.queryForList("SELECT name FROM app.item", String.class)).containsExactly("a");
			assertThat(db.observer.queryForList(
					"SELECT table_schema FROM information_schema.tables " + "WHERE table_name LIKE 'unitofwork%'",
					String.class))
				.containsOnly("app");
		}
	}

	@Test
	void aConnectionThatCannotBeRestoredIsNotHandedOutAgain() throws SQLException {
		Connection connection = DriverManager.getConnection(Instance.database());
		FaultyDataSource pool = new FaultyDataSource(new SingleConnectionDataSource(connection, true));
		pool.failOnce("before rollback", "25S03");
		assertThatExceptionOfType(SQLException.class).isThrownBy(() -> Sql.inTransaction(pool, (sql) -> sql));
		assertThat(connection.isClosed()).isTrue();
	}

	@Test
	void aQueryTimeoutThatH2KeepsForTheConnectionStays() throws IOException {
		try (Db db = new Db(Db.Kind.H2, (pool) -> {
			pool.setConnectionInitSql("SET QUERY_TIMEOUT 77000");
			pool.setMaximumPoolSize(1);
		})) {
			StagedDirectory store = db.bean(StagedDirectories.class).open(this.root);
			db.units.run((unit) -> store.write("a", new byte[1]));
			db.bean(DefaultStagedDirectories.class).recover();
			assertThat(db.jdbc.queryForList("SELECT * FROM unitofwork_commit")).isEmpty();
			assertThat(db.jdbc.queryForObject(
					"SELECT SETTING_VALUE FROM INFORMATION_SCHEMA.SETTINGS WHERE SETTING_NAME = 'QUERY_TIMEOUT'",
					String.class))
				.isEqualTo("77000");
		}
	}

	/** The pool's and the paths' timeouts are far longer than this test may take. */
	@ParameterizedTest
	@CsvSource({ "true,false", "true,true", "false,false", "false,true" })
	@Timeout(30)
	void writersThatHoldTheWholePoolDoNotStarveRecovery(boolean hikari, boolean sameRow) throws Exception {
		try (BasicDataSource other = new BasicDataSource(); Db db = new Db(Db.Kind.JDBC, (pool) -> {
			pool.setMaximumPoolSize(4);
			pool.setConnectionTimeout(600_000);
		}, List.of(WITH_TABLES.get(0), "unitofwork.files.lock-timeout=10m"))) {
			if (!hikari) {
				other.setUrl(db.pool.getJdbcUrl());
				other.setMaxTotal(4);
				db.dataSource.setTargetDataSource(other);
			}
			db.observer.execute("INSERT INTO item VALUES ('counter', NULL, 0)");
			StagedDirectory store = db.bean(StagedDirectories.class).open(this.root);
			Runnable write = () -> {
				if (sameRow) {
					db.jdbc.update("UPDATE item SET version = version + 1");
				}
				store.write("a", new byte[1]);
			};
			List<CompletableFuture<Void>> writers = new ArrayList<>();
			List<Throwable> failures = new CopyOnWriteArrayList<>();
			Thread first = Thread.currentThread();
			db.dataSource.fault = (moment) -> {
				if (moment.equals("before commit") && Thread.currentThread() == first && writers.isEmpty()) {
					for (int i = 0; i < 6; i++) {
						writers.add(Threads
							.start(() -> Failures.attempt(() -> db.units.run((unit) -> write.run()), failures::add)));
					}
					await().until(() -> 3 == (hikari ? db.pool.getHikariPoolMXBean().getThreadsAwaitingConnection()
							: other.getConnectionPool().getNumWaiters()));
					db.wire.loseNextCommitAnswer();
				}
			};
			assertThatExceptionOfType(OutcomeUnknownException.class)
				.isThrownBy(() -> db.units.run((unit) -> write.run()));
			for (CompletableFuture<Void> writer : writers) {
				writer.get();
			}
			assertThat(store.exists("a")).isTrue();
			assertThat(failures).hasSizeLessThanOrEqualTo(hikari ? 0 : 6)
				.allSatisfy((failure) -> assertThat(failure).hasStackTraceContaining("connection"));
		}
	}

	@Test
	void aReaderWaitsForASlowConnection() throws IOException {
		try (Instance instance = new Instance(Instance.database()).open(this.root)) {
			instance.loseTheDatabase("after commit", () -> instance.put("a", "new"));
			instance.dataSource.fault = (moment) -> TwoInstances.pass(moment.equals("before getConnection") ? 2500 : 0);
			assertThat(instance.store.read("a")).hasContent("new");
			instance.dataSource.fault = (moment) -> {
			};
		}
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB" })
	void commitsThatStayInFlightHoldUpRecoveryOnlyBriefly(Db.Kind kind) throws Exception {
		String url = Instance.withTable(kind.newDatabase());
		try (Instance dying = new Instance(url).open(this.root); Connection lost = DriverManager.getConnection(url)) {
			for (int i = 0; i <= 12; i++) {
				String name = "file" + i;
				dying.loseTheDatabase((i < 12) ? "before commit" : "after commit", () -> dying.put(name, "new"));
			}
			dying.close();
			// The server has not noticed that the machine behind these rows is gone.
			lost.setAutoCommit(false);
			JdbcTemplate inFlight = new JdbcTemplate(new SingleConnectionDataSource(lost, true));
			List<String> committed = inFlight.queryForList("SELECT id FROM unitofwork_commit", String.class);
			FileTrees.names(this.root.resolve(".unitofwork/journal"))
				.stream()
				.map((name) -> name.replace(".prepared", ""))
				.filter((id) -> !committed.contains(id))
				.forEach((id) -> inFlight.update("INSERT INTO unitofwork_commit VALUES (?, 'lost')", id));

			List<String> calls = new CopyOnWriteArrayList<>();
			try (Instance next = new Instance(url)) {
				next.dataSource.fault = calls::add;
				next.open(this.root);
				// Each of these waits for a second.
				assertThat(Collections.frequency(calls, "before executeBatch")
						- Collections.frequency(calls, "after executeBatch"))
					.isLessThanOrEqualTo(6);
				assertThat(Instance.published(this.root)).containsOnlyKeys("file12");
				assertThat(next.directories.unsettled()).hasSize(12);
				lost.commit();
				next.directories.recover();
				assertThat(Instance.published(this.root)).hasSize(13);
			}
		}
	}

}
