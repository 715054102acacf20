package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.awaitility.Awaitility.await;

class WriterOrderTests {

	@TempDir
	Path root;

	private final String url = Postgres.newDatabase();

	private final CountDownLatch committed = new CountDownLatch(1);

	private final CountDownLatch proceed = new CountDownLatch(1);

	/** Starts a writer that stalls between the database's commit and its publication. */
	private CompletableFuture<Void> stalled(Instance writer, String name) {
		Postgres.sql(this.url).execute(Instance.TABLE);
		writer.commit(name, "old");
		writer.dataSource.fault = (moment) -> {
			if (moment.equals("after commit")) {
				this.committed.countDown();
				Threads.waitFor(this.proceed);
			}
		};
		CompletableFuture<Void> done = Threads.start(() -> writer.commit(name, "first"));
		Threads.waitFor(this.committed);
		return done;
	}

	@Test
	void writersOfOnePathPublishInTheOrderOfTheirCommitsAcrossInstances() throws IOException {
		try (Instance one = new Instance(this.url).open(this.root);
				Instance two = new Instance(this.url).open(this.root)) {
			CompletableFuture<Void> first = stalled(one, "a");
			two.commit("other", "is not held up");
			CompletableFuture<Void> second = Threads.start(() -> two.commit("a", "second"));
			await().ignoreExceptions()
				.until(() -> Instance.work(this.root).stream().anyMatch((name) -> name.endsWith(".draft")));
			assertThat(two.rows()).containsEntry("a", "first");
			this.proceed.countDown();
			CompletableFuture.allOf(first, second).join();
			assertThat(Instance.published(this.root)).isEqualTo(one.rows()).containsEntry("a", "second");
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "folder/a", "FOLDER/A", "folder", "folder/a/b" })
	void anOverlappingPathTimesOutWithItsName(String path) {
		try (Instance one = new Instance(this.url).open(this.root);
				Instance two = new Instance(this.url, Duration.ZERO, Duration.ofDays(1)).open(this.root)) {
			CompletableFuture<Void> first = stalled(one, "folder/a");
			assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> two.commit(path, "second"))
				.havingCause()
				.withMessageContainingAll("'folder", "unitofwork.files.lock-timeout");
			this.proceed.countDown();
			first.join();
		}
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aReaderWhoSawTheRowWaitsForTheFile(boolean sameInstance) {
		try (Instance one = new Instance(this.url).open(this.root);
				Instance two = new Instance(this.url).open(this.root)) {
			CompletableFuture<Void> first = stalled(one, "a");
			AtomicReference<Thread> reader = new AtomicReference<>();
			CompletableFuture<Void> read = Threads.start(() -> {
				reader.set(Thread.currentThread());
				assertThat((sameInstance ? one : two).store.read("a")).hasContent("first");
			});
			await().until(() -> read.isDone()
					|| (reader.get() != null && reader.get().getState() == Thread.State.TIMED_WAITING));
			this.proceed.countDown();
			CompletableFuture.allOf(first, read).join();
		}
	}

}
