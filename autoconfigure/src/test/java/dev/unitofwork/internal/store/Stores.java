package dev.unitofwork.internal.store;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.file.StoredFile;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import dev.unitofwork.test.StandaloneStores;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.S3Proxy;
import org.awaitility.core.ConditionFactory;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.core.io.InputStreamSource;
import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * A running application with a store of one kind.
 */
public final class Stores implements AutoCloseable {

	/** What is discarded goes at once. */
	public static final List<String> QUICK = List.of("unitofwork.jdbc.initialize-schema=always",
			"unitofwork.files.keep-discarded=0", "unitofwork.durable.grace=100ms",
			"unitofwork.durable.poll-interval=50ms");

	public final Db db;

	public final Kind kind;

	public StagedStore store;

	public String bucket;

	private Path root;

	public Stores(Kind kind, Db.Kind database, String... properties) throws IOException {
		this.kind = kind;
		this.db = new Db(database, (pool) -> {
		}, Stream.concat(QUICK.stream(), Stream.of(properties)).toList());
	}

	public static ConditionFactory soon() {
		return await().pollDelay(Duration.ZERO).pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(60));
	}

	/** Opens an empty store. */
	public StagedStore open(Path folder) throws IOException {
		this.store = switch (this.kind) {
			case DIRECTORY -> {
				this.root = Files.createTempDirectory(folder, "");
				yield this.db.bean(StagedDirectories.class).open(this.root);
			}
			case BUCKET -> openBucket(S3Proxy.client());
			case MEMORY -> StandaloneStores.create(this.db.units);
		};
		return this.store;
	}

	public S3Store openBucket(S3Client client) {
		this.bucket = S3Proxy.newBucket();
		S3Store opened = this.db.bean(S3Stores.class).open(client, this.bucket, "docs");
		this.store = opened;
		return opened;
	}

	public void commit(Runnable body) {
		this.db.units.run((unit) -> body.run());
	}

	public void write(String path, String text) {
		this.store.write(path, text.getBytes(StandardCharsets.UTF_8));
	}

	public static String textOf(InputStreamSource file) {
		try (InputStream in = file.getInputStream()) {
			return new String(in.readAllBytes(), StandardCharsets.UTF_8);
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	public static Map<String, String> filesOf(StagedStore store) {
		return store.list("").collect(Collectors.toMap(StoredFile::path, Stores::textOf));
	}

	public Map<String, String> files() {
		return filesOf(this.store);
	}

	/** Waits until the bucket equals the table, or the work folder is empty. */
	public void assertClean() throws IOException {
		if (this.store instanceof S3Store s3) {
			assertClean(s3, this.bucket, this.db.observer);
		}
		else if (this.kind == Kind.DIRECTORY) {
			try (Stream<Path> work = Files.walk(this.root.resolve(".unitofwork"))) {
				assertThat(work.map(Path::toString)).noneMatch((name) -> name.matches(".*\\.(staged|prepared|draft)"));
			}
		}
	}

	public static void assertClean(S3Store store, String bucket, JdbcTemplate jdbc) {
		soon().untilAsserted(() -> assertThat(jdbc.queryForList(
				"SELECT last_error FROM unitofwork_action UNION ALL SELECT id FROM unitofwork_commit WHERE process_id = 'action'",
				String.class))
			.isEmpty());
		assertThat(S3Proxy.contents(bucket))
			.containsExactlyInAnyOrderElementsOf(store.list("").map((file) -> store.keyOf(file.path()).get()).toList());
	}

	@Override
	public void close() throws IOException {
		this.db.close();
	}

	/** Where the files are. */
	public enum Kind {

		DIRECTORY, BUCKET, MEMORY

	}

}
