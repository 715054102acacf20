package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

import dev.unitofwork.Isolation;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.durable.Node;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Items;
import dev.unitofwork.testing.Jvm;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import dev.unitofwork.testing.Threads;
import jakarta.persistence.EntityManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.sync.RequestBody;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.orm.jpa.support.OpenEntityManagerInViewInterceptor;
import org.springframework.web.context.request.ServletWebRequest;
import org.springframework.web.context.request.WebRequest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * What holds for a bucket beyond the contract of all stores.
 */
class BucketTests {

	private static Stores start(Db.Kind database, String... properties) throws IOException {
		Stores app = new Stores(Stores.Kind.BUCKET, database, properties);
		app.open(null);
		return app;
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB", "CONNECTOR_J", "H2" })
	void pathsAreComparedExactly(Db.Kind database) throws IOException {
		List<String> paths = List.of("A", "a", "a ", "a/b", "e\u0301", "\u00e9", "\u00e9".repeat(512), "\uFFFD",
				"\uD83D\uDE00", "\uD83D\uDE01");
		try (Stores app = start(database)) {
			app.commit(() -> {
				paths.stream().limit(9).forEach((path) -> app.write(path, path));
				assertThatIllegalArgumentException().isThrownBy(() -> app.write("\u00e9".repeat(512) + "x", ""))
					.withMessageContaining("1025 bytes");
				assertThatIllegalArgumentException().isThrownBy(() -> app.write("\uD83D", ""));
				assertThatIllegalArgumentException().isThrownBy(() -> app.write("a/../b", ""));
			});
			app.commit(() -> {
				app.write(paths.get(9), paths.get(9));
				assertThat(app.store.list("").map(StoredFile::path)).isEqualTo(paths);
			});
			assertThat(app.files()).hasSize(10).allSatisfy((path, text) -> assertThat(text).isEqualTo(path));
		}
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "JPA", "MARIADB", "H2" })
	void aReadersSnapshotCoversFilesAndAWriterFindsTheCurrentRow(Db.Kind database) throws IOException {
		try (Stores app = start(database, "unitofwork.files.keep-discarded=2s")) {
			app.commit(() -> app.write("a", "old"));
			Units reader = app.db.units.with(UnitOptions.named("reader").isolation(Isolation.REPEATABLE_READ));
			Throwable conflict = catchThrowable(() -> reader.run((unit) -> {
				assertThat(app.store.exists("a")).isTrue();
				Threads.start(() -> app.commit(() -> List.of("a", "b").forEach((path) -> app.write(path, "new"))))
					.join();
				assertThat(app.files()).isEqualTo(Map.of("a", "old"));
				app.write("b", "last");
			}));
			assertThat(conflict == null || conflict instanceof ConcurrencyFailureException).as("%s", conflict).isTrue();
			assertThat(app.files()).isEqualTo(Map.of("a", "new", "b", (conflict == null) ? "last" : "new"));
			app.assertClean();
		}
	}

	@Test
	void whatIsReplacedOrLeftByACrashStaysButARollbacksUploadsGo() throws IOException {
		try (Stores app = start(Db.Kind.JDBC, "unitofwork.files.keep-discarded=7d")) {
			S3Store store = (S3Store) app.store;
			app.commit(() -> app.write("a", "old"));
			StoredFile old = store.find("a").orElseThrow();
			List<String> kept = new ArrayList<>(List.of(store.keyOf("a").orElseThrow()));
			app.commit(() -> app.write("a", "new"));
			kept.add(store.keyOf("a").orElseThrow());
			Thread caller = Thread.currentThread();
			assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> app.commit(() -> {
				app.write("lost", "lost");
				kept.add(store.keyOf("lost").orElseThrow());
				app.db.dataSource.fault = (moment) -> {
					if (Thread.currentThread() == caller && moment.equals("before commit")) {
						throw new SQLException("lost", "08006");
					}
				};
			}));
			app.db.units.run((unit) -> {
				app.write("b", "rolled back");
				assertThat(store.keyOf("b")).isPresent();
				unit.setRollbackOnly();
			});
			Stores.soon()
				.untilAsserted(() -> assertThat(app.db.observer.queryForList(
						"SELECT round(extract(epoch FROM execution_time - now()) / 3600) FROM unitofwork_action",
						Integer.class))
					.containsExactlyInAnyOrder(168, 168, 168, 1));
			assertThat(S3Proxy.contents(app.bucket)).containsExactlyInAnyOrderElementsOf(kept);
			assertThat(Stores.textOf(old)).isEqualTo("old");
		}
	}

	@Test
	void aKeyThatARowNamesIsNeverDeleted() throws IOException {
		try (Stores app = start(Db.Kind.JDBC)) {
			ActionRuntime workers = app.db.bean(ActionRuntime.class);
			app.commit(() -> app.write("a", "old"));
			workers.stop();
			app.db.observer.execute("CREATE TABLE backup AS SELECT * FROM unitofwork_file");
			app.commit(() -> app.store.delete("a"));
			app.db.observer.execute("INSERT INTO unitofwork_file SELECT * FROM backup");
			workers.start();
			app.assertClean();
			assertThat(app.files()).isEqualTo(Map.of("a", "old"));
		}
	}

	@Test
	void anUploadThatLandsAfterItsUndoIsRemovedByItsOwner() throws IOException {
		try (S3Wire wire = new S3Wire(); Stores app = new Stores(Stores.Kind.BUCKET, Db.Kind.JDBC)) {
			app.openBucket(wire.client(S3Proxy.endpoint(), 1));
			CountDownLatch undone = new CountDownLatch(1);
			wire.fault = (name, send) -> {
				if (name.equals("PUT")) {
					Threads.waitFor(undone);
				}
				return send.call();
			};
			app.db.units.run((unit) -> {
				app.write("late", "late");
				unit.setRollbackOnly();
			});
			app.assertClean();
			wire.requests.clear();
			undone.countDown();
			Stores.soon().until(() -> wire.requests.contains("DELETE"));
			app.assertClean();
		}
	}

	@Test
	void eachSmallFileTakesOneRequestWithItsTypeAndTheyGoSideBySide() throws IOException {
		try (S3Wire wire = new S3Wire(); Stores app = new Stores(Stores.Kind.BUCKET, Db.Kind.H2)) {
			S3Store store = app.openBucket(wire.client(S3Proxy.endpoint(), 1));
			CountDownLatch all = new CountDownLatch(8);
			wire.requests.clear();
			wire.fault = (name, send) -> {
				all.countDown();
				Threads.waitFor(all);
				return send.call();
			};
			app.commit(() -> IntStream.range(0, 8).forEach((n) -> app.write(n + ".pdf", "")));
			app.commit(() -> store.move("0.pdf", "moved.pdf"));
			app.assertClean();
			assertThat(wire.requests).hasSize(8).containsOnly("PUT");
			assertThat(S3Proxy.client()
				.headObject((request) -> request.bucket(app.bucket).key(store.keyOf("moved.pdf").orElseThrow()))
				.contentType()).isEqualTo("application/pdf");
		}
	}

	@Test
	void aSwallowedFailureOfAPartStillFailsTheWrite() throws IOException {
		try (S3Wire wire = new S3Wire(); Stores app = new Stores(Stores.Kind.BUCKET, Db.Kind.H2)) {
			app.openBucket(wire.client(S3Proxy.endpoint(), 1));
			AtomicBoolean once = new AtomicBoolean(true);
			wire.fault = (name, send) -> (name.equals("PUT uploadId") && once.getAndSet(false))
					? S3Wire.refusal(503, "SlowDown") : send.call();
			app.commit(() -> assertThatThrownBy(() -> app.store.write("large", (out) -> {
				PrintStream swallowing = new PrintStream(out);
				IntStream.range(0, 3).forEach((n) -> swallowing.writeBytes(new byte[ObjectOutput.PART]));
			})).hasMessageContainingAll("'large'", app.bucket, "SlowDown"));
			assertThat(app.files()).isEmpty();
			app.assertClean();
		}
	}

	@Test
	void anObjectThatWasTamperedWithIsNotTakenForTheFile() throws IOException {
		try (Stores app = start(Db.Kind.H2)) {
			app.commit(() -> app.write("a", "whole"));
			String key = ((S3Store) app.store).keyOf("a").orElseThrow();
			S3Proxy.client().putObject((request) -> request.bucket(app.bucket).key(key), RequestBody.fromString("cut"));
			assertThatThrownBy(() -> app.store.read("a")).hasMessageContainingAll("'a'", "did not give the 5 bytes");
			S3Proxy.client().deleteObject((request) -> request.bucket(app.bucket).key(key));
			assertThatThrownBy(() -> app.store.read("a")).hasMessageContainingAll("'a'", "NoSuchKey");
		}
	}

	@Test
	void aRequestWithAnOpenEntityManagerNeedsOneConnectionAndKeepsIt() throws IOException {
		try (Stores app = start(Db.Kind.JPA)) {
			app.commit(() -> app.write("a", "a"));
			OpenEntityManagerInViewInterceptor view = new OpenEntityManagerInViewInterceptor();
			view.setEntityManagerFactory(app.db.bean(EntityManagerFactory.class));
			WebRequest request = new ServletWebRequest(new MockHttpServletRequest());
			AtomicInteger borrowed = new AtomicInteger();
			Thread caller = Thread.currentThread();
			app.db.dataSource.fault = (moment) -> borrowed
				.addAndGet((Thread.currentThread() == caller && moment.equals("before getConnection")) ? 1 : 0);
			view.preHandle(request);
			try {
				assertThat(app.db.bean(Items.class).count()).isZero();
				assertThat(app.store.find("a")).isPresent();
				assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(() -> app.commit(() -> {
					app.store.create("b", (out) -> out.write(1));
					Threads.start(() -> app.commit(() -> app.write("b", "first"))).join();
				}));
				assertThat(app.db.bean(Items.class).count()).isZero();
			}
			finally {
				view.afterCompletion(request, null);
			}
			assertThat(borrowed).hasValue(1);
		}
	}

	@Test
	void aChangeNeedsATransaction() throws IOException {
		try (Stores app = start(Db.Kind.H2)) {
			app.db.units.with(UnitOptions.named("none").transactional(false))
				.run((unit) -> assertThatIllegalStateException().isThrownBy(() -> app.store.delete("a"))
					.withMessageContaining("transaction is missing"));
		}
	}

	@Test
	void aFileLargerThanTheHeapGoesInAndComesOut() throws Exception {
		String bucket = S3Proxy.newBucket();
		try (Jvm child = Jvm.start(List.of("-Xmx128m", "-XX:TieredStopAtLevel=4"), Map.of(), Large.class,
				Db.Kind.H2.newDatabase(), S3Proxy.endpoint(), bucket)) {
			assertThat(child.exitCode()).as(child.output()).isZero();
			assertThat(child.awaitLine("read ")).isEqualTo("2048 MiB as written");
		}
		finally {
			S3Proxy.contents(bucket)
				.forEach((key) -> S3Proxy.client().deleteObject((request) -> request.bucket(bucket).key(key)));
		}
	}

	static final class Large {

		public static void main(String[] args) throws IOException {
			Node node = new Node(args[0]);
			S3Store store = BucketCrashTests.open(node,
					S3Proxy.builder(args[1])
						.requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
						.serviceConfiguration((s3) -> s3.chunkedEncodingEnabled(false))
						.build(),
					args[2]);
			ByteBuffer block = ByteBuffer.allocate(1 << 20);
			node.units.run((unit) -> store.write("large", (out) -> {
				for (int n = 0; n < 2048; n++) {
					out.write(block.putInt(0, n).array());
				}
			}));
			int count = 0;
			try (InputStream in = store.read("large")) {
				while (Arrays.equals(in.readNBytes(1 << 20), block.putInt(0, count).array())) {
					count++;
				}
			}
			System.out.println("read " + count + " MiB as written");
		}

	}

}
