package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

class SharedSyncsTests {

	private static final Path FOLDER = Path.of("folder");

	private final SharedSyncs syncs = new SharedSyncs();

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void thoseWhoComeDuringASyncShareTheNextAndItsFailure(boolean fails) {
		CountDownLatch running = new CountDownLatch(1);
		CountDownLatch release = new CountDownLatch(1);
		CompletableFuture<Void> first = Threads.start(() -> this.syncs.share(FOLDER, () -> {
			running.countDown();
			Threads.waitFor(release);
		}));
		Threads.waitFor(running);
		AtomicInteger count = new AtomicInteger();
		List<Thread> callers = new CopyOnWriteArrayList<>();
		List<CompletableFuture<Void>> later = Stream.generate(() -> Threads.start(() -> {
			callers.add(Thread.currentThread());
			this.syncs.share(FOLDER, () -> {
				count.incrementAndGet();
				if (fails) {
					throw new IOException("bad disk");
				}
			});
		})).limit(5).toList();
		await()
			.until(() -> callers.stream().filter((thread) -> thread.getState() == Thread.State.WAITING).count() == 5);
		assertThat(later).noneMatch(CompletableFuture::isDone);
		release.countDown();
		first.join();
		assertThat(later).allMatch((caller) -> (catchThrowable(caller::join) != null) == fails);
		assertThat(count).hasValue(1);
	}

	@Test
	void anInterruptFailsOnlyTheThreadThatItWasMeantFor() {
		CountDownLatch release = new CountDownLatch(1);
		List<Thread> callers = new CopyOnWriteArrayList<>();
		AtomicInteger count = new AtomicInteger();
		DiskAction sync = () -> {
			if (count.incrementAndGet() == 2) {
				throw new ClosedByInterruptException();
			}
			Threads.waitFor(release);
		};
		List<CompletableFuture<Void>> all = new ArrayList<>();
		while (all.size() < 3) {
			all.add(Threads.start(() -> {
				callers.add(Thread.currentThread());
				this.syncs.share(FOLDER, sync);
			}));
			await().until(() -> callers.size() == all.size()
					&& callers.stream().allMatch((thread) -> thread.getState().name().endsWith("WAITING")));
		}
		release.countDown();
		assertThat(all).map((caller) -> catchThrowable(caller::join) != null).containsExactly(false, true, false);
		assertThat(count).hasValue(3);
	}

	@Test
	void aSyncThatThrowsAnErrorHoldsUpNoLaterOne() {
		Error error = new OutOfMemoryError();
		assertThatThrownBy(() -> this.syncs.share(FOLDER, () -> {
			throw error;
		})).isSameAs(error);
		AtomicInteger count = new AtomicInteger();
		Threads.start(() -> this.syncs.share(FOLDER, count::incrementAndGet)).join();
		assertThat(count).hasValue(1);
	}

	@Test
	void oneWhoComesDuringASyncThatFailsFailsToo() {
		CountDownLatch running = new CountDownLatch(1);
		List<Thread> waiter = new CopyOnWriteArrayList<>();
		CompletableFuture<Void> first = Threads.start(() -> this.syncs.share(FOLDER, () -> {
			running.countDown();
			await().until(() -> !waiter.isEmpty() && waiter.get(0).getState() == Thread.State.WAITING);
			throw new IOException("bad disk");
		}));
		Threads.waitFor(running);
		CompletableFuture<Void> second = Threads.start(() -> {
			waiter.add(Thread.currentThread());
			this.syncs.share(FOLDER, () -> {
			});
		});
		assertThat(List.of(first, second))
			.allSatisfy((caller) -> assertThatThrownBy(caller::join).hasStackTraceContaining("bad disk"));
		Threads.start(() -> this.syncs.share(FOLDER, () -> {
		})).join();
	}

}
