package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.AfterCommitException;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Units that are still running, or only begin, while the application shuts down.
 */
class ClosingTests extends DirectoryFixture {

	@Test
	void aUnitThatBeginsWhileTheDirectoryClosesIsRefused() throws IOException {
		Instance instance = start();
		List<Throwable> late = new ArrayList<>();
		Thread closer = Thread.currentThread();
		instance.files.hook = (operation) -> {
			if (Thread.currentThread() == closer && late.isEmpty()) {
				late.add(Threads.failureOf(() -> instance.commit("a", "late")));
			}
		};
		instance.close();
		assertThat(late).singleElement().isInstanceOf(AlreadyClosedException.class).asString().contains("shut down");
		assertSettled(start(), Map.of("a", "old"));
	}

	@Test
	void aUnitThatIsCommittingKeepsItsFileAndCleansUpAfterItself() throws IOException {
		Instance instance = start();
		instance.dataSource.fault = (moment) -> {
			if (moment.equals("after commit")) {
				assertThat(Threads.failureOf(instance.directories::close)).isNull();
			}
		};
		instance.commit("a", "new");
		assertThat(published()).isEqualTo(Map.of("a", "new"));
		assertThat(ProcessFolder.list(this.root.resolve(TargetPaths.WORK))).isEmpty();
		assertThat(instance.commitRows()).isZero();
	}

	@Test
	void rowsAndFilesAgreeWhenAContextClosesUnderLoad() throws IOException {
		AtomicInteger names = new AtomicInteger();
		for (int round = 0; round < 20; round++) {
			// Not a bean, so that it stays usable for as long as the threads go on.
			try (HikariDataSource pool = new HikariDataSource()) {
				pool.setJdbcUrl(this.url);
				ConfigurableApplicationContext context = Apps.builder()
					.initializers((GenericApplicationContext beans) -> beans.registerBean(JdbcTransactionManager.class,
							() -> new JdbcTransactionManager(pool)))
					.run("--unitofwork.files.root=" + this.root, "--unitofwork.shutdown-timeout=0");
				closeUnderLoad(context, new JdbcTemplate(pool), names);
			}
		}
		Instance last = start();
		assertSettled(last, last.rows());
	}

	private void closeUnderLoad(ConfigurableApplicationContext context, JdbcTemplate jdbc, AtomicInteger names) {
		Units units = context.getBean(Units.class);
		StagedDirectory store = context.getBean(StagedDirectory.class);
		AtomicBoolean closed = new AtomicBoolean();
		CountDownLatch committed = new CountDownLatch(6);
		List<CompletableFuture<Void>> threads = Stream.generate(() -> Threads.start(() -> {
			while (!closed.get()) {
				Throwable failure = catchThrowable(() -> units.run((unit) -> {
					String name = "file" + names.incrementAndGet();
					jdbc.update("INSERT INTO file VALUES (?, 'text')", name);
					store.write(name, "text".getBytes(StandardCharsets.UTF_8));
					unit.afterCommit(committed::countDown);
				}));
				assertThat(failure instanceof AfterCommitException).as("%s", failure).isFalse();
			}
		})).limit(3).toList();
		Threads.waitFor(committed);
		context.close();
		closed.set(true);
		threads.forEach(CompletableFuture::join);
	}

}
