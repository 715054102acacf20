package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;

import javax.sql.DataSource;

import dev.unitofwork.Units;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import dev.unitofwork.testing.ServerProcess;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.mockito.AdditionalAnswers;
import org.mockito.Mockito;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.aop.support.AopUtils;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A copy of the database is used beside the original, with one bucket.
 */
@ExtendWith(OutputCaptureExtension.class)
class DatabaseCopyTests {

	private static final String TAKE_OVER = "UPDATE unitofwork_store SET owned_by = NULL";

	private static final String WITHHOLD = "ALTER FUNCTION pg_catalog.pg_control_system RENAME TO withheld";

	private final String bucket = S3Proxy.newBucket();

	private final List<AutoCloseable> started = new ArrayList<>();

	@AfterEach
	void stop() throws Exception {
		Collections.reverse(this.started);
		for (AutoCloseable each : this.started) {
			each.close();
		}
	}

	private <T extends AutoCloseable> T keep(T closeable) {
		this.started.add(closeable);
		return closeable;
	}

	private App start(String url) {
		return start(url, new DriverManagerDataSource(url), S3Proxy.client());
	}

	private App start(String url, DataSource dataSource, S3Client client) {
		ConfigurableApplicationContext context = keep(Apps.builder()
			.initializers((GenericApplicationContext beans) -> beans.registerBean(JdbcTransactionManager.class,
					() -> new JdbcTransactionManager(dataSource)))
			.properties(Stores.QUICK.toArray(String[]::new))
			.run());
		return new App(context, context.getBean(S3Stores.class).open(client, this.bucket, "docs"), Postgres.sql(url));
	}

	/**
	 * Two servers at one address stand for a name, such as localhost, that means another
	 * server on each machine.
	 */
	private App startAtAddressOf(String original, String actual) {
		return start(actual, new DriverManagerDataSource(actual) {

			@Override
			public Connection getConnection() throws SQLException {
				Connection real = super.getConnection();
				DatabaseMetaData metadata = Mockito.mock(DatabaseMetaData.class,
						Mockito.withSettings()
							.stubOnly()
							.defaultAnswer(AdditionalAnswers.delegatesTo(real.getMetaData())));
				Mockito.doReturn(original).when(metadata).getURL();
				return (Connection) Proxy.newProxyInstance(getClass().getClassLoader(),
						new Class<?>[] { Connection.class },
						(proxy, method, args) -> method.getName().equals("getMetaData") ? metadata
								: AopUtils.invokeJoinpointUsingReflection(real, method, args));
			}

		}, S3Proxy.client());
	}

	private List<String> tokens() {
		return S3Proxy.keys(this.bucket).stream().filter(S3Proxy::isToken).toList();
	}

	@ParameterizedTest
	@CsvSource({ "POSTGRES_18,dump,false", "POSTGRES_18,files,false", "POSTGRES_18,files,true", "MYSQL,dump,false",
			"MYSQL,dump,true", "MYSQL,files,true", "MARIADB,dump,false", "MARIADB,files,true" })
	void theOriginalLosesNothingAndBothReportTheConflict(Db.Kind kind, String way, boolean sameUrl,
			CapturedOutput output) throws IOException {
		ServerProcess server = kind.server();
		String name = server.newDatabase();
		App original = start(server.url(name));
		original.write("a", "original");
		original.write("b", "original");
		assertThat(original.health().getStatus().getCode()).isEqualTo("UP");
		String copied = keep(way.equals("dump") ? server.loadedWithDumpOf(name) : server.physicalCopy()).url(name);
		List<String> shared = tokens();
		Stores.soon().until(() -> !shared.containsAll(tokens()));

		App copy = sameUrl ? startAtAddressOf(server.url(name), copied) : start(copied);
		copy.write("a", "copy");
		copy.context.getBean(Units.class).run((unit) -> copy.store.delete("b"));
		copy.awaitBlockedCleanUp();
		assertThat(Stores.filesOf(original.store)).isEqualTo(Map.of("a", "original", "b", "original"));
		assertThat(output).containsPattern("ERROR.*Nothing is deleted");
		assertThat(copy.health().getStatus().getCode()).isEqualTo("DOWN");
		assertThat(copy.health().getDetails().toString()).contains(this.bucket, TAKE_OVER);

		// The original is not taken out of service.
		Stores.soon().until(() -> original.health().getStatus().getCode().equals("UNKNOWN"));
		String upload = copy.store.keyOf("a").orElseThrow();
		copy.context.close();
		S3Proxy.client().deleteObject((request) -> request.bucket(this.bucket).key(upload));
		original.write("a", "later");
		original.awaitBlockedCleanUp();
		original.jdbc.update(TAKE_OVER);
		Stores.soon().until(() -> original.health().getStatus().getCode().equals("UP"));
		Stores.assertClean(original.store, this.bucket, original.jdbc);
	}

	@ParameterizedTest
	@CsvSource({ "POSTGRES_18,files", "POSTGRES_18,withheld", "MARIADB,dump" })
	void aCopyDeletesNothingWhileTheOriginalIsStopped(Db.Kind kind, String way) throws IOException {
		ServerProcess server = kind.server();
		String name = server.newDatabase();
		if (way.equals("withheld")) {
			Postgres.sql(server.url(name)).execute(WITHHOLD);
		}
		App original = start(server.url(name));
		original.write("a", "original");
		original.context.close();
		String copied = keep(way.equals("files") ? server.physicalCopy() : server.loadedWithDumpOf(name)).url(name);
		if (way.equals("withheld")) {
			Postgres.sql(copied).execute(WITHHOLD);
		}
		App copy = start(copied);
		copy.write("a", "copy");
		copy.awaitBlockedCleanUp();
		assertThat(start(server.url(name)).store.read("a")).hasContent("original");
	}

	@Test
	void theOriginalStaysInServiceThroughARestartOfItsServer() {
		String url = Postgres.newDatabase();
		App app = start(url);
		app.write("a", "original");
		String token = Stores.soon().until(this::tokens, (found) -> !found.isEmpty()).get(0);
		S3Proxy.client()
			.putObject((request) -> request.bucket(this.bucket).key(token + "-other"), RequestBody.fromString("a"));
		Stores.soon().until(() -> app.health().getStatus().getCode().equals("UNKNOWN"));
		app.context.close();
		assertThat(app.jdbc.update("UPDATE unitofwork_commit SET id = 'instance-earlier' WHERE id LIKE 'instance-%'"))
			.isOne();
		assertThat(start(url).health().getStatus().getCode()).isEqualTo("UNKNOWN");
	}

	@Test
	void aStoreThatIsGivenAnotherLocationTakesOverNothingAtTheOldOne() {
		App app = start(Postgres.newDatabase());
		app.write("a", "old");
		String token = Stores.soon().until(this::tokens, (found) -> !found.isEmpty()).get(0) + "-other";
		app.jdbc.update("UPDATE unitofwork_store SET location = 'elsewhere/', owned_by = NULL");
		S3Proxy.client().putObject((request) -> request.bucket(this.bucket).key(token), RequestBody.fromString("a"));
		app.write("a", "new");
		app.awaitBlockedCleanUp();
		assertThat(tokens()).contains(token);
	}

	@ParameterizedTest
	@CsvSource({ "JDBC,false", "JDBC,true", "MARIADB,false" })
	void instancesOfOneDatabaseAreNoConflictUnderAnyHostName(Db.Kind kind, boolean withheld, CapturedOutput output) {
		String url = kind.newDatabase();
		if (withheld) {
			Postgres.sql(url).execute(WITHHOLD);
		}
		List<App> instances = List.of(start(url), start(url.contains("localhost")
				? url.replace("localhost", "127.0.0.1") : url.replace("127.0.0.1", "localhost")));
		Set<String> seen = new HashSet<>();
		Stores.soon().until(() -> {
			instances.forEach((each) -> each.write("a", "text"));
			seen.addAll(tokens());
			return seen.size() > 4;
		});
		Stores.assertClean(instances.get(0).store, this.bucket, instances.get(0).jdbc);
		assertThat(tokens()).hasSizeBetween(1, 4);
		assertThat(output).doesNotContain("Nothing is deleted");
	}

	@Test
	void nothingIsDeletedWhileTheTokensCannotBeListedAndALostAnswerIsNoConflict(CapturedOutput output) {
		String url = Db.Kind.H2.newDatabase();
		S3Wire wire = keep(new S3Wire());
		App app = start(url, new DriverManagerDataSource(url), wire.client(S3Proxy.endpoint(), 1));
		app.write("a", "old");
		AtomicInteger lost = new AtomicInteger();
		wire.tokenFault = (name, send) -> {
			if (name.startsWith("GET")) {
				return S3Wire.answer("");
			}
			send.call();
			throw new SocketTimeoutException("Lost answer " + lost.incrementAndGet());
		};
		app.write("a", "new");
		Stores.soon()
			.until(() -> app.context.getBean(ActionRuntime.class).inventory().count().failing() == 1 && lost.get() > 0);
		assertThat(S3Proxy.contents(this.bucket)).hasSize(2);
		wire.tokenFault = (name, send) -> send.call();
		Stores.assertClean(app.store, this.bucket, app.jdbc);
		assertThat(output).doesNotContain("Nothing is deleted");
	}

	@Test
	void aForeignTokenCountsAlthoughItsOwnerReplacesItAtOnce() {
		String url = Db.Kind.H2.newDatabase();
		S3Wire wire = keep(new S3Wire());
		App app = start(url, new DriverManagerDataSource(url), wire.client(S3Proxy.endpoint(), 1));
		app.write("a", "old");
		String token = Stores.soon().until(this::tokens, (found) -> !found.isEmpty()).get(0);
		wire.tokenFault = (name, send) -> !name.startsWith("GET") ? send.call()
				: S3Wire.answer("<Result><IsTruncated>false</IsTruncated><Contents><Key>" + token + UUID.randomUUID()
						+ "</Key></Contents></Result>");
		app.write("a", "new");
		app.awaitBlockedCleanUp();
		assertThat(S3Proxy.contents(this.bucket)).hasSize(2);
	}

	private record App(ConfigurableApplicationContext context, S3Store store, JdbcTemplate jdbc) {

		void write(String path, String text) {
			this.context.getBean(Units.class)
				.run((unit) -> this.store.write(path, text.getBytes(StandardCharsets.UTF_8)));
		}

		Health health() {
			return this.context.getBean("unitofworkBucketsHealthIndicator", HealthIndicator.class).health(true);
		}

		/** Waits until every action has either run, or failed for the conflict. */
		void awaitBlockedCleanUp() {
			Stores.soon()
				.untilAsserted(() -> assertThat(
						this.jdbc.queryForList("SELECT last_error FROM unitofwork_action", String.class))
					.isNotEmpty()
					.allSatisfy((error) -> assertThat(error).contains("Nothing is deleted")));
		}

	}

}
