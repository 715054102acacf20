package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import software.amazon.awssdk.http.AbortableInputStream;
import software.amazon.awssdk.http.ExecutableHttpRequest;
import software.amazon.awssdk.http.HttpExecuteResponse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * The server fails, stalls or drops its answer, at each request of a unit and of its
 * clean-up. The unit commits whole or not at all, and the bucket ends equal to the table.
 */
class BucketFaultTests {

	static final Map<String, String> BEFORE = Map.of("replaced", "old", "source", "moved", "gone/deleted", "old");

	static final Map<String, String> AFTER = Map.of("replaced", "new", "target", "moved", "large",
			"x".repeat(ObjectOutput.PART + 1));

	static void reset(StagedStore store) {
		store.list("").forEach((file) -> store.delete(file.path()));
		BEFORE.forEach((path, text) -> store.write(path, text.getBytes(StandardCharsets.UTF_8)));
	}

	static void change(StagedStore store) {
		store.write("replaced", "draft".getBytes(StandardCharsets.UTF_8));
		store.move("source", "target");
		store.deleteFolder("gone");
		store.write("replaced", "new".getBytes(StandardCharsets.UTF_8));
		store.write("large", "x".repeat(ObjectOutput.PART + 1).getBytes(StandardCharsets.UTF_8));
	}

	@ParameterizedTest
	@CsvSource({ "fail,1", "stall,1", "drop,1", "drop,2" })
	void atEveryRequest(String fault, int attempts) throws IOException {
		try (S3Wire wire = new S3Wire(); Stores app = new Stores(Stores.Kind.BUCKET, Db.Kind.JDBC)) {
			S3Store store = app.openBucket(wire.client(S3Proxy.endpoint(), attempts));
			Set<Boolean> outcomes = new HashSet<>();
			Trouble trouble = null;
			for (int number = 1; trouble == null || trouble.struck; number++) {
				if (trouble == null || !app.db.rows().isEmpty()) {
					app.db.observer.execute("DELETE FROM item");
					app.commit(() -> reset(store));
					app.assertClean();
				}
				trouble = new Trouble(fault, number);
				wire.fault = trouble;
				Throwable failure = catchThrowable(() -> app.commit(() -> {
					app.db.insert("row");
					change(store);
				}));
				app.assertClean();
				wire.fault = (name, send) -> send.call();
				outcomes.add(failure == null);
				assertThat(app.db.rows()).hasSize((failure == null) ? 1 : 0);
				assertThat(app.files().equals((failure == null) ? AFTER : BEFORE)).as("request " + number).isTrue();
				if (failure != null) {
					assertThat(
							((failure instanceof UnitRolledBackException) ? failure.getCause() : failure).getMessage())
						.contains(app.bucket)
						.containsAnyOf("'replaced'", "'large'");
				}
			}
			assertThat(trouble.number).isGreaterThan(12);
			assertThat(outcomes).contains(true, attempts > 1);
		}
	}

	/** Strikes one request. One that stalls lands after the first sweep has looked. */
	private static final class Trouble implements S3Wire.Fault {

		final int number;

		volatile boolean struck;

		private final String kind;

		private int count;

		private ExecutableHttpRequest stalled;

		Trouble(String kind, int number) {
			this.kind = kind;
			this.number = number;
		}

		@Override
		public synchronized HttpExecuteResponse answer(String name, ExecutableHttpRequest send) throws IOException {
			if (++this.count != this.number) {
				HttpExecuteResponse answer = send.call();
				if (this.stalled != null && name.equals("GET list-type")) {
					loseAnswerOf(this.stalled);
					this.stalled = null;
				}
				return answer;
			}
			this.struck = true;
			switch (this.kind) {
				case "stall" -> this.stalled = send;
				case "drop" -> loseAnswerOf(send);
				default -> {
					return S3Wire.refusal(500, "InternalError");
				}
			}
			throw new SocketTimeoutException("Read timed out");
		}

		private static void loseAnswerOf(ExecutableHttpRequest request) throws IOException {
			request.call().responseBody().orElseGet(AbortableInputStream::createEmpty).close();
		}

	}

}
