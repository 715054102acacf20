package dev.unitofwork.internal.servlet;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Threads;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * The resource of one request in the web tests, which is a file that its release deletes.
 */
public final class Probe {

	public static final String TEXT = "0123456789";

	public final AtomicInteger releases = new AtomicInteger();

	/** Whether the resource was open, at each moment when it was needed. */
	public final List<Boolean> uses = new CopyOnWriteArrayList<>();

	/** Opened by the test, to let the handler's background work go on. */
	public final CountDownLatch proceed = new CountDownLatch(1);

	public volatile Handle<Path> handle;

	public volatile String releasedOn;

	public Path open(DisposalRegistry registry) {
		this.handle = registry
			.open(Resource.of("probe", () -> Files.writeString(Files.createTempFile("probe", ".txt"), TEXT), (file) -> {
				Files.delete(file);
				this.releasedOn = Thread.currentThread().getName();
				this.releases.incrementAndGet();
			}));
		return this.handle.get();
	}

	public String use() {
		this.uses.add(this.handle.isOpen());
		return TEXT;
	}

	/**
	 * Waits for the test, through the interrupt that a timeout sends, and uses the
	 * resource.
	 */
	public String useLater() {

		CompletableFuture.runAsync(() -> Threads.waitFor(this.proceed), (task) -> new Thread(task).start()).join();
		return use();
	}

	public void assertUsedAndReleasedOnce(Tracker tracker, boolean used) {
		await().pollDelay(Duration.ZERO).atMost(Duration.ofSeconds(6)).untilAsserted(() -> {
			assertThat(this.releases).hasValue(1);
			assertThat(Core.openIn(tracker)).isEmpty();
		});
		assertThat(this.uses).doesNotContain(false);
		assertThat(this.uses.isEmpty()).isEqualTo(!used);
	}

}
