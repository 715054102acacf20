package dev.unitofwork.internal.directory;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

import dev.unitofwork.Resource;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Jvm;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A worker of the common pool that waits for a future runs its queued tasks meanwhile.
 * Those would find themselves in the waiting unit.
 */
class ForkJoinTests {

	@ParameterizedTest
	@ValueSource(strings = { "files", "release" })
	void aUnitThatWaitsRunsNoOtherTasks(String work, @TempDir Path root) throws Exception {
		// With fewer than three processors, the pool is not used for such tasks.
		try (Jvm child = Jvm.start(List.of("-Djava.util.concurrent.ForkJoinPool.common.parallelism=3"), Map.of(),
				ForkJoinTests.class, work, root)) {
			assertThat(child.awaitLine("ended ")).isEqualTo("with 100 commits, and no task inside another");
		}
	}

	public static void main(String[] args) throws Exception {
		Instance instance = new Instance("none").open(Path.of(args[1]));
		Resource<String> released = Resource.<String>of("slow", () -> "", (value) -> LockSupport.parkNanos(2_000_000))
			.releaseOn(Executors.newCachedThreadPool());
		Set<Thread> busy = ConcurrentHashMap.newKeySet();
		AtomicInteger commits = new AtomicInteger();
		CountDownLatch ended = new CountDownLatch(100);
		AtomicBoolean nested = new AtomicBoolean();
		CompletableFuture.runAsync(() -> IntStream.range(0, 100).forEach((n) -> CompletableFuture.runAsync(() -> {
			nested.compareAndSet(false, !busy.add(Thread.currentThread()));
			Failures.attempt(() -> {
				instance.units.run(args[0].equals("files") ? (unit) -> instance.put("file" + n, "new")
						: (unit) -> unit.open(released));
				commits.incrementAndGet();
			}, Throwable::printStackTrace);
			busy.remove(Thread.currentThread());
			ended.countDown();
		})));
		ended.await(30, TimeUnit.SECONDS);
		System.out
			.println("ended with " + commits + " commits, and " + (nested.get() ? "a" : "no") + " task inside another");
	}

}
