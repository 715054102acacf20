package dev.unitofwork.benchmarks;

import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import javax.sql.DataSource;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.SchedulableInstance;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Postgres;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.autoconfigure.task.TaskExecutionAutoConfiguration;
import org.springframework.boot.jackson.autoconfigure.JacksonAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.DeferredImportSelector;
import org.springframework.context.annotation.Import;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.scheduling.annotation.Async;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;

import static org.awaitility.Awaitility.await;

/**
 * What {@link ActionBenchmarks} compares. Each has a database of its own, a pool of 20
 * and ten threads for handlers.
 */
final class ActionApplications {

	private ActionApplications() {
	}

	interface Backlog {

		void fill(int count);

		Semaphore handled();

		void startWorkers();

		void awaitIdle();

	}

	abstract static class Application implements AutoCloseable {

		final Semaphore handled = new Semaphore(0);

		final HikariDataSource pool = new HikariDataSource();

		final JdbcTemplate jdbc = new JdbcTemplate(this.pool);

		private final String unfinished;

		Application(String unfinished) {
			this.unfinished = unfinished;
			this.pool.setJdbcUrl(Postgres.newDatabase());
			this.pool.setMaximumPoolSize(20);
		}

		public Semaphore handled() {
			return this.handled;
		}

		/**
		 * Waits for the bookkeeping, and does what autovacuum would in the next round.
		 */
		public void awaitIdle() {
			await().atMost(Duration.ofMinutes(1))
				.until(() -> this.jdbc.queryForObject("SELECT COUNT(*) FROM " + this.unfinished, Integer.class) == 0);
			this.jdbc.execute("VACUUM");
		}

		@Override
		public void close() {
			this.pool.close();
		}

	}

	abstract static class Writer extends Application {

		final ConfigurableApplicationContext context;

		Writer(String unfinished, boolean starter, Class<?>... beans) {
			super(unfinished);
			this.context = Apps.builder(beans)
				.sources(Contexts.Transactions.class)
				.initializers((GenericApplicationContext context) -> {
					context.registerBean(DataSource.class, () -> this.pool);
					context.registerBean(JdbcTemplate.class, () -> this.jdbc);
					context.registerBean(JdbcTransactionManager.class, () -> new JdbcTransactionManager(this.pool));
					context.registerBean(Semaphore.class, () -> this.handled);
				})
				.run("--logging.level.root=warn", "--unitofwork.enabled=" + starter,
						"--unitofwork.jdbc.initialize-schema=always", "--unitofwork.durable.threads=10",
						"--spring.modulith.events.jdbc.schema-initialization.enabled=true",
						"--spring.task.execution.pool.core-size=10");
			this.jdbc.execute("CREATE TABLE trip (id BIGINT PRIMARY KEY GENERATED ALWAYS AS IDENTITY, name TEXT)");
		}

		abstract void write();

		Booked insert() {
			return new Booked(
					this.jdbc.queryForObject("INSERT INTO trip (name) VALUES ('a') RETURNING id", Long.class));
		}

		@Override
		public void close() {
			this.context.close();
			super.close();
		}

	}

	static final class Ours extends Writer implements Backlog {

		final ActionRuntime runtime = this.context.getBean(ActionRuntime.class);

		private final Units units = this.context.getBean(Units.class);

		volatile long began;

		private final DurableAction<Booked> confirm = this.context.getBean(DurableActions.class)
			.define("confirm", Booked.class, (booked) -> {
				this.began = System.nanoTime();
				this.handled.release();
			});

		Ours() {
			super("unitofwork_action WHERE execution_time < '2500-01-01'", true);
		}

		@Override
		void write() {
			writeAndTime();
		}

		/** Returns when the commit began. */
		long writeAndTime() {
			return this.units.call((unit) -> {
				this.confirm.afterCommit(insert());
				return System.nanoTime();
			});
		}

		@Override
		public void fill(int count) {
			this.runtime.stop();
			this.units.run((unit) -> IntStream.range(0, count).forEach((n) -> this.confirm.afterCommit(new Booked(n))));
			this.jdbc.execute("ANALYZE");
		}

		@Override
		public void startWorkers() {
			this.runtime.start();
		}

		void park(int count) {
			this.jdbc
				.update("INSERT INTO unitofwork_action (task_instance, task_name, task_data, action_name, name_hash, "
						+ "created_at, execution_time, consecutive_failures, last_error) SELECT gen_random_uuid() || '-1', "
						+ "'commit', '1 json confirm\n{}', 'confirm', ?, now(), now() + interval '365000 days' + n * interval "
						+ "'1 ms', 36, 'java.io.IOException: down' FROM generate_series(1, ?) n", "confirm".hashCode(),
						count);
			this.jdbc.execute("VACUUM ANALYZE");
			this.jdbc.execute("CHECKPOINT");
		}

	}

	/** Its listener has no transaction of its own, which is its cheapest form. */
	static final class Modulith extends Writer {

		private final TransactionTemplate transactions = new TransactionTemplate(
				this.context.getBean(PlatformTransactionManager.class));

		Modulith() {
			super("event_publication WHERE completion_date IS NULL", false, Listener.class);
		}

		@Override
		void write() {
			this.transactions.executeWithoutResult((status) -> this.context.publishEvent(insert()));
		}

		@Override
		public void awaitIdle() {
			super.awaitIdle();
			Assert.state(this.jdbc.update("DELETE FROM event_publication") > 0, "Modulith has stored nothing");
			this.jdbc.execute("VACUUM");
		}

	}

	@ImportAutoConfiguration({ JacksonAutoConfiguration.class, TaskExecutionAutoConfiguration.class })
	@Import(ModulithImports.class)
	static class Listener {

		@Autowired
		Semaphore handled;

		@Async
		@TransactionalEventListener
		public void on(Booked booked) {
			this.handled.release();
		}

	}

	/** By name, as some are not public. */
	static final class ModulithImports implements DeferredImportSelector {

		@Override
		public String[] selectImports(AnnotationMetadata metadata) {
			return Stream
				.of("jackson.JacksonEventSerializationConfiguration", "jdbc.JdbcEventPublicationAutoConfiguration",
						"config.EventPublicationAutoConfiguration")
				.map("org.springframework.modulith.events."::concat)
				.toArray(String[]::new);
		}

	}

	/** With its fastest way to poll, and the same limits as ours. */
	static final class BareScheduler extends Application implements Backlog {

		private final OneTimeTask<String> task = Tasks.oneTime("confirm", String.class)
			.execute((instance, context) -> this.handled.release(instance.getData().isEmpty() ? 0 : 1));

		private Scheduler scheduler;

		BareScheduler() {
			super("scheduled_tasks");
			this.jdbc.execute("CREATE TABLE scheduled_tasks (task_name TEXT, task_instance TEXT, task_data BYTEA, "
					+ "execution_time TIMESTAMPTZ, picked BOOL, picked_by TEXT, last_success TIMESTAMPTZ, last_failure "
					+ "TIMESTAMPTZ, consecutive_failures INT, last_heartbeat TIMESTAMPTZ, version BIGINT, "
					+ "PRIMARY KEY (task_name, task_instance)); CREATE INDEX ON scheduled_tasks (execution_time); "
					+ "CREATE INDEX ON scheduled_tasks (last_heartbeat)");
		}

		@Override
		public void fill(int count) {
			this.scheduler = Scheduler.create(this.pool, this.task).threads(10).pollUsingLockAndFetch(1, 4).build();
			String unit = UUID.randomUUID() + "-";
			Instant past = Instant.now().minusSeconds(60);
			this.scheduler.scheduleBatch(IntStream.range(0, count)
				.<SchedulableInstance<?>>mapToObj((n) -> SchedulableInstance
					.of(this.task.instance(unit + n, "{\"id\":" + n + "}"), past.plusNanos(n * 1000L)))
				.toList());
			this.jdbc.execute("ANALYZE");
		}

		@Override
		public void startWorkers() {
			this.scheduler.start();
		}

		@Override
		public void awaitIdle() {
			super.awaitIdle();
			this.scheduler.stop();
		}

	}

	record Booked(long id) {
	}

}
