package dev.unitofwork.testing;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import dev.unitofwork.Action;
import dev.unitofwork.internal.support.Failures;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * Makes the calling thread's transaction lose a real deadlock, against another that is
 * older, has done more, and asked first: each database picks its victim by one of those.
 */
public final class Deadlock implements AutoCloseable {

	private final Connection connection;

	private final JdbcTemplate other;

	/** Begins the other transaction, which must come before the victim's. */
	public Deadlock(Db db) throws SQLException {
		db.observer.execute("CREATE TABLE contested (id INT PRIMARY KEY, n INT)");
		db.observer.execute("INSERT INTO contested VALUES (1, 0), (2, 0)");
		this.connection = DriverManager.getConnection(db.url);
		this.connection.setAutoCommit(false);
		this.other = new JdbcTemplate(new SingleConnectionDataSource(this.connection, true));
		IntStream.range(10, 60).forEach((id) -> this.other.update("INSERT INTO contested VALUES (?, 0)", id));
		this.other.update(update(2));
	}

	public static String update(int id) {
		return "UPDATE contested SET n = n + 1 WHERE id = " + id;
	}

	/** Takes one row, and then runs what needs row 2. Returns what that throws. */
	public Throwable lose(Consumer<String> victim, Action second) {
		victim.accept(update(1));
		CompletableFuture<Void> waiting = Threads.start(() -> this.other.update(update(1)));
		await().during(Duration.ofMillis(150)).pollInterval(Duration.ofMillis(10)).until(() -> !waiting.isDone());
		Throwable failure = Failures.attempt(second);
		assertThat(failure).as("the victim's failure").isNotNull();
		waiting.join();
		return failure;
	}

	public Throwable lose(Consumer<String> victim) {
		return lose(victim, () -> victim.accept(update(2)));
	}

	@Override
	public void close() throws SQLException {
		try (this.connection) {
			this.connection.rollback();
			this.other.execute("DROP TABLE contested");
			this.connection.commit();
		}
	}

}
