package dev.unitofwork.internal.beans;

import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;

import javax.sql.DataSource;

import dev.unitofwork.Handle;
import dev.unitofwork.Outcome;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Http;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Threads;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

@ExtendWith(OutputCaptureExtension.class)
class ShutdownTests {

	@Test
	void sigtermLetsAUnitFinishBeforeTheDataSourceCloses() throws Exception {
		String url = Postgres.newDatabase();
		Postgres.sql(url).execute("CREATE TABLE item (name TEXT)");
		try (Jvm child = Jvm.start(Application.class, "--spring.datasource.url=" + url,
				"--unitofwork.shutdown-timeout=3s", "--server.shutdown=immediate")) {
			Http http = new Http(Integer.parseInt(child.awaitLine("port ")));
			http.start("GET", "/finishes");
			http.start("GET", "/overruns");
			child.awaitLine("running finishes");
			child.awaitLine("running overruns");
			child.terminate();
			assertThat(child.exitCode()).isEqualTo(143);
			assertThat(Postgres.sql(url).queryForList("SELECT name FROM item", String.class))
				.containsExactly("finishes");
			assertThat(child.output()).containsSubsequence("finishes COMMITTED", "overtaken unit 'overruns'",
					"can no longer commit", "overruns ROLLED_BACK", "still held", "application released",
					"Shutdown initiated");
		}
	}

	@Test
	void aUnitThatOverrunsKeepsItsLocksAndCannotCommit(CapturedOutput output) {
		ReentrantLock lock = new ReentrantLock();
		Semaphore permits = new Semaphore(1);
		Told told = new Told();
		CountDownLatch running = new CountDownLatch(1);
		CountDownLatch closed = new CountDownLatch(1);
		ConfigurableApplicationContext context = Apps.builder().run("--unitofwork.shutdown-timeout=0");
		Units units = context.getBean(Units.class);
		context.getBean(Registries.class).create("forgotten").defer("leak", () -> told.events.add("leak"));
		CompletableFuture<Void> worker = Threads.start(() -> units.run((unit) -> {
			unit.open(Resource.of("lock", lock::tryLock, (held) -> lock.unlock()).threadBound());
			unit.child("child").open(Resource.of("permit", () -> {
				permits.acquire();
				return permits;
			}, Semaphore::release));
			told.watch(unit);
			running.countDown();
			Threads.waitFor(closed);
		}));
		Threads.waitFor(running);
		context.close();
		assertThat(told.events).containsExactly("ROLLED_BACK", "leak");
		assertThat(List.of(lock.isLocked(), permits.availablePermits())).containsExactly(true, 0);
		assertThat(output).contains("manual 'forgotten' still held 1 handles", "except for 2 locks");
		closed.countDown();
		assertThatThrownBy(worker::join).cause()
			.isInstanceOf(UnitRolledBackException.class)
			.hasMessageContaining("shutting down");
		assertThat(List.of(lock.isLocked(), permits.availablePermits())).containsExactly(false, 1);
	}

	@Test
	void pausingOrStoppingAContextReleasesNothing() {
		Told told = new Told();
		Handle<?> handle;
		try (ConfigurableApplicationContext context = Apps.builder().run("--unitofwork.shutdown-timeout=0")) {
			handle = context.getBean(Registries.class).create("kept").defer("kept", () -> {
			});
			context.getBean(Units.class).run((unit) -> {
				told.watch(unit);
				context.pause();
				context.restart();
				context.stop();
			});
			assertThat(handle.isOpen()).isTrue();
		}
		told.assertWas(Outcome.Status.COMMITTED);
		assertThat(handle.isOpen()).isFalse();
	}

	@RestController
	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	static class Application implements SmartLifecycle {

		private final CompletableFuture<Void> serverStopped = new CompletableFuture<>();

		@Autowired
		Units units;

		@Autowired
		DataSource dataSource;

		public static void main(String[] args) {
			ConfigurableApplicationContext context = Apps.web(Apps.Server.TOMCAT, Application.class)
				.registerShutdownHook(true)
				.run(args);
			context.getBean(Registries.class)
				.application()
				.defer("last", () -> System.out.println("application released"));
			System.out.println("port " + Http.of(context).port());
		}

		@GetMapping("/{name}")
		Callable<Void> work(@PathVariable String name) {
			return () -> this.units.with(UnitOptions.named(name)).call((unit) -> {
				unit.open(Resource.withOutcome("probe", () -> "",
						(value, outcome) -> System.out.println(name + " " + outcome.status())));
				new JdbcTemplate(this.dataSource).update("INSERT INTO item VALUES (?)", name);
				System.out.println("running " + name);
				return (name.equals("finishes") ? this.serverStopped : new CompletableFuture<Void>()).join();
			});
		}

		@Override
		public int getPhase() {
			return 2048;
		}

		@Override
		public void start() {
		}

		@Override
		public void stop() {
			// Only a grace period leaves this unit the time to commit.
			this.serverStopped.completeOnTimeout(null, 500, TimeUnit.MILLISECONDS);
		}

		@Override
		public boolean isRunning() {
			return true;
		}

	}

}
