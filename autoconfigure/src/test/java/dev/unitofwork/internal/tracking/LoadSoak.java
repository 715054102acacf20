package dev.unitofwork.internal.tracking;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.Block;
import dev.unitofwork.Resource;
import dev.unitofwork.Unit;
import dev.unitofwork.Units;
import dev.unitofwork.resource.Locks;
import dev.unitofwork.resource.TempFiles;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Folders;
import dev.unitofwork.testing.Footprint;
import dev.unitofwork.testing.Steps;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * A million units, of which a tenth fail at a random step. Its name keeps it out of the
 * ordinary test run: see {@code docs/performance.md}.
 */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class LoadSoak {

	private static final int UNITS = 1_000_000;

	private static final List<String> STEPS = List.of("acquire", "body", "beforeCommit", "prepare", "commit",
			"afterCommit", "release");

	private final LongAdder acquired = new LongAdder();

	private final LongAdder released = new LongAdder();

	private final LongAdder failed = new LongAdder();

	private final Semaphore permits = new Semaphore(200);

	@TempDir
	Path temp;

	@Test
	void onPlatformThreads() throws Exception {
		soak(8, Executors::newCachedThreadPool);
	}

	@Test
	@EnabledForJreRange(minVersion = 21, disabledReason = "Virtual threads need a newer JDK")
	void onVirtualThreads() throws Exception {
		soak(10_000, () -> (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null));
	}

	private void soak(int threads, Callable<ExecutorService> executors) throws Exception {
		try (ConfigurableApplicationContext context = Apps.builder().run("--unitofwork.temp.root=" + this.temp)) {
			run(context, executors.call(), threads, 20_000);
			Footprint before = Footprint.now();
			Stream.of(this.acquired, this.released, this.failed).forEach(LongAdder::reset);
			run(context, executors.call(), threads, UNITS);
			Footprint after = Footprint.now();
			System.out.println(UNITS + " units on " + threads + " threads: " + this.failed + " failed, " + this.acquired
					+ " acquired, " + this.released + " released; " + before + " before, " + after + " after");
			assertThat(this.failed.sum()).isBetween(UNITS / 11L, UNITS / 9L);
			assertThat(this.released.sum()).isEqualTo(this.acquired.sum());
			assertThat(this.permits.availablePermits()).isEqualTo(200);
			assertThat(Core.openIn(context.getBean(Tracker.class))).isEmpty();
			assertThat(context.getBean(Tracker.class).runningUnits()).isEmpty();
			assertThat(Folders.contents(this.temp, (name) -> !name.endsWith("lock"))).isEmpty();
			assertThat(after.descriptors()).isLessThanOrEqualTo(before.descriptors());
			assertThat(after.heap() - before.heap()).as("growth of the heap").isLessThan(2 * UNITS);
		}
	}

	private void run(ConfigurableApplicationContext context, ExecutorService executor, int threads, int total)
			throws Exception {
		Units units = context.getBean(Units.class);
		TempFiles files = context.getBean(TempFiles.class);
		List<Callable<Void>> tasks = IntStream.range(0, threads).<Callable<Void>>mapToObj((seed) -> () -> {
			SplittableRandom random = new SplittableRandom(seed);
			for (int i = 0; i < total / threads; i++) {
				String fault = (random.nextInt(10) == 0) ? STEPS.get(random.nextInt(STEPS.size())) : "";
				boolean withFile = random.nextInt(20) == 0;
				Throwable failure = catchThrowable(
						() -> units.run((unit) -> body(units, fault, withFile ? files : null)));
				assertThat(failure != null).as("%s: %s", fault, failure).isEqualTo(!fault.isEmpty());
				this.failed.add((failure != null) ? 1 : 0);
			}
			return null;
		}).toList();
		for (Future<Void> task : executor.invokeAll(tasks)) {
			task.get();
		}
		executor.shutdown();
		assertThat(executor.awaitTermination(1, TimeUnit.MINUTES)).isTrue();
	}

	private void body(Units units, String fault, TempFiles files) throws Exception {
		Block<String, Exception> step = (name) -> Assert.state(!name.equals(fault), name);
		Resource<String> resource = Resource.of("counted", () -> {
			step.run("acquire");
			this.acquired.increment();
			return "";
		}, (value) -> {
			this.released.increment();
			step.run("release");
		});
		Unit unit = units.current();
		unit.open(Locks.permit(this.permits, Duration.ofMinutes(10)));
		if (files != null) {
			unit.register(Files.newInputStream(unit.open(files.file("")).get()));
		}
		unit.enlist(new Steps("", step));
		unit.beforeCommit(() -> step.run("beforeCommit"));
		unit.afterCommit(() -> step.run("afterCommit"));
		unit.open(resource);
		Thread.yield();
		units.run((joined) -> joined.child("child").lazy(resource).get());
		step.run("body");
	}

}
