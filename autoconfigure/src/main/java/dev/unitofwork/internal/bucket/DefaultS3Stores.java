package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.internal.actiontable.ActionSchema;
import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actuate.StoreConflict;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.store.StorePaths;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import software.amazon.awssdk.services.s3.S3Client;

import org.springframework.util.Assert;
import org.springframework.util.function.SingletonSupplier;

/**
 * Opens stores, once the application's migrations have run.
 */
public final class DefaultS3Stores implements S3Stores, StoreConflict.Source, AutoCloseable {

	/** Leaves room in a key of 1,024 bytes, and for the bucket's name in the table. */
	private static final int MAX_PREFIX = 700;

	private static final String PROBE = "probe";

	private final Map<ObjectClient, S3Store> stores = new ConcurrentHashMap<>();

	private final Map<String, BucketCleaner> cleaners = new ConcurrentHashMap<>();

	private final ExecutorService executor = Executors.newCachedThreadPool(Housekeeper.daemons("upload"));

	private final StoreUnits units;

	private final ActionRuntime runtime;

	private final BucketSettings settings;

	private final Executor afterMigrations;

	private final Housekeeper housekeeper;

	private final Clock clock;

	private final AtomicBoolean announcing = new AtomicBoolean();

	public DefaultS3Stores(StoreUnits units, ActionRuntime runtime, BucketSettings settings, Executor afterMigrations,
			Housekeeper housekeeper, Clock clock) {
		this.housekeeper = housekeeper;
		this.units = units;
		this.runtime = runtime;
		this.settings = settings;
		this.afterMigrations = afterMigrations;
		this.clock = clock;
	}

	@Override
	public S3Store open(S3Client client, String bucket, String prefix) {
		Objects.requireNonNull(client, "'client' must not be null");
		Assert.isTrue(bucket.matches("[^\\s/]{1,255}"),
				() -> "A bucket's name has no slash or space, and is not empty, but got " + Text.quote(bucket));
		ObjectClient objects = new ObjectClient(client, bucket, rootOf(prefix));
		S3Store known = this.stores.get(objects);
		if (known != null) {
			return known;
		}
		SingletonSupplier<Bucket> opened = SingletonSupplier.of(() -> open(objects));
		this.afterMigrations.execute(opened::obtain);
		String place = "the bucket " + Text.quote(bucket)
				+ (objects.root().isEmpty() ? "" : " under " + Text.quote(objects.root()));
		return this.stores.computeIfAbsent(objects, (key) -> new BucketStore(this.units, place, opened));
	}

	private static String rootOf(String prefix) {
		String folder = prefix.replaceAll("^/|/$", "");
		Assert.isTrue(folder.getBytes(StandardCharsets.UTF_8).length <= MAX_PREFIX,
				"A prefix can have at most " + MAX_PREFIX + " bytes");
		return folder.isEmpty() ? "" : StorePaths.requirePlain(folder) + "/";
	}

	private Bucket open(ObjectClient prefix) {
		ActionTable database = this.runtime.table();
		try {
			Sql.inTransaction(database.workers(), (sql) -> requireTables(sql, database));
			StoreRegister register = new StoreRegister(database, prefix);
			String id = register.open();
			FileTable files = new FileTable(database, id, prefix.below(StoreRegister.FOLDER + id + "/"));
			probe(files.objects());
			BucketCleaner cleaner = this.cleaners.computeIfAbsent(id,
					(key) -> new BucketCleaner(files,
							new StoreOwnership(register, id, this.settings.tokenPeriod(), this.clock), this.settings,
							this.units.units(), this.runtime));
			Assert.state(cleaner.reaches(files.objects()), () -> "A store in a bucket " + Text.quote(prefix.bucket())
					+ " on another server is open under the same prefix. Choose another prefix");
			cleaner.ownership.announce();
			if (!this.announcing.getAndSet(true)) {
				this.housekeeper.every(this.settings.tokenPeriod(), "bucket-tokens",
						() -> this.cleaners.values().forEach((each) -> each.ownership.announce()));
			}
			return new Bucket(files, cleaner, this.executor, this.settings, this.clock);
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Could not open a store. " + ex.getMessage(), ex);
		}
		catch (SQLException ex) {
			throw new IllegalStateException(
					"Could not open a store in the bucket " + Text.quote(prefix.bucket()) + ". " + ex.getMessage(), ex);
		}
	}

	private ActionTable requireTables(Sql sql, ActionTable database) throws SQLException {
		ActionSchema.create(sql, database, "s3", List.of(StoreRegister.NAME, FileTable.NAME), this.settings.schema());
		String flaw = database.home().flawOf(sql, FileTable.NAME, "store_id,file_path");
		if (flaw != null) {
			throw new SQLException("The table unitofwork_file cannot keep files, as " + flaw);
		}
		return database;
	}

	/** Tries each permission. Other instances may be doing so too, with the same key. */
	private static void probe(ObjectClient objects) throws IOException {
		objects.put(PROBE, "text/plain", new byte[1], 1);
		try {
			ObjectClient.unlessGone(() -> {
				try (InputStream in = objects.get(PROBE, 0)) {
					return in.readAllBytes();
				}
			});
			objects.abort(PROBE, objects.begin(PROBE, "text/plain"));
			objects.abortUploads(PROBE);
		}
		finally {
			objects.delete(PROBE);
		}
	}

	@Override
	public List<StoreConflict> conflicts() {
		return this.cleaners.values().stream().flatMap((cleaner) -> cleaner.ownership.conflict().stream()).toList();
	}

	@Override
	public void close() {
		this.cleaners.clear();
		this.executor.shutdown();
	}

}
