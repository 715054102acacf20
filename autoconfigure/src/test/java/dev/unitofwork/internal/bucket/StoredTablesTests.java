package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import software.amazon.awssdk.core.sync.RequestBody;

import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The tables and the bucket that an earlier release left when it was halted.
 */
class StoredTablesTests {

	private static final Path FIXTURE = Path.of("src/test/resources/formats/tables-1");

	private static final String BUCKET = "fixture";

	private final List<Object> ran = new CopyOnWriteArrayList<>();

	@BeforeAll
	static void fillTheBucket() throws IOException {
		S3Proxy.client().createBucket((request) -> request.bucket(BUCKET));
		Folders.contents(FIXTURE.resolve("objects"), (key) -> true)
			.forEach((key, text) -> S3Proxy.client()
				.putObject((request) -> request.bucket(BUCKET).key(key), RequestBody.fromString(text)));
	}

	private static String load(String platform) throws IOException {
		String url = "jdbc:h2:mem:fixture;DB_CLOSE_DELAY=-1;USER=sa";
		if (platform.equals("postgresql")) {
			String other = Postgres.newDatabase();
			Postgres.sql(other).execute("CREATE DATABASE fixture");
			url = other.replaceFirst("/\\w+\\?", "/fixture?");
		}
		Postgres.sql(url).execute(Files.readString(FIXTURE.resolve(platform + ".sql")));
		if (platform.equals("postgresql")) {
			// The dump is from another server.
			Postgres.sql(url).execute("UPDATE unitofwork_store SET owned_by = NULL");
		}
		// Whatever today's date is, all that is not parked is due.
		Postgres.sql(url)
			.execute("UPDATE unitofwork_action SET execution_time = LEAST(execution_time, CURRENT_TIMESTAMP) "
					+ "WHERE consecutive_failures = 0");
		return url;
	}

	@ParameterizedTest
	@ValueSource(strings = { "h2", "postgresql" })
	void openWholeWithoutAMigration(String platform) throws IOException {
		String url = load(platform);
		Apps.runner()
			.withPropertyValues(Stores.QUICK.toArray(String[]::new))
			.withPropertyValues("unitofwork.jdbc.initialize-schema=never")
			.withBean(JdbcTransactionManager.class, () -> new JdbcTransactionManager(new DriverManagerDataSource(url)))
			.run((context) -> {
				DurableActions actions = context.getBean(DurableActions.class);
				for (String name : List.of("send-mail", "cancel-booking", "refund")) {
					actions.define(name, String.class, (text) -> this.ran.add(name + " " + text));
				}
				actions.define("ship-order", Order.class, this.ran::add);
				S3Store store = context.getBean(S3Stores.class).open(S3Proxy.client(), BUCKET, platform);

				ActionInventory inventory = context.getBean(ActionRuntime.class).inventory();
				Stores.soon().until(() -> inventory.count().equals(new ActionInventory.Counts(0, 0, 1, 0)));
				assertThat(this.ran).containsExactlyInAnyOrder("send-mail two lines:\nGrüße, 世界",
						"cancel-booking rolled back", "cancel-booking never committed",
						new Order(9007199254740993L, "Zoë", new BigDecimal("19.90"), LocalDate.of(2026, 1, 31),
								Instant.parse("2026-01-31T10:15:30.123456Z"), List.of("a", "b")));
				assertThat(Stores.filesOf(store)).isEqualTo(
						Map.of("replaced.txt", "new", "new folder/50% + café.txt", "new", "moved/to.txt", "moved"));
				assertThat(S3Proxy.contents(BUCKET)).filteredOn((key) -> key.startsWith(platform + "/")).hasSize(3);

				inventory.retry(inventory.list(ActionInventory.State.PARKED, 1).get(0).id());
				Stores.soon().until(() -> this.ran.contains("refund payment 7"));
			});
	}

	record Order(long number, String customer, BigDecimal total, LocalDate day, Instant at, List<String> items) {
	}

}
