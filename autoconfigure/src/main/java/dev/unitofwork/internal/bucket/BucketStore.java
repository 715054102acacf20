package dev.unitofwork.internal.bucket;

import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

import javax.sql.DataSource;

import dev.unitofwork.Body;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.store.AbstractStore;
import dev.unitofwork.internal.store.StoreCommit;
import dev.unitofwork.internal.store.StorePaths;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.s3.S3Store;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.CannotGetJdbcConnectionException;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The committed files of a bucket, as the caller's own transaction sees them.
 */
final class BucketStore extends AbstractStore<BucketObject> implements S3Store {

	private static final int MAX_PATH = 1024;

	private static final int FIRST_PAGE = 100;

	private static final int PAGE = 1000;

	private static final UnitOptions READING = UnitOptions.named("look in a bucket").readOnly(true);

	private final Units units;

	private final Supplier<Bucket> bucket;

	BucketStore(StoreUnits units, String place, Supplier<Bucket> bucket) {
		super(units, place);
		this.units = units.units();
		this.bucket = bucket;
	}

	@Override
	public Optional<String> keyOf(String path) {
		return attempt("look for", path, () -> {
			Optional<BucketObject> found = visible(nameOf(path));
			if (found.isPresent()) {
				found.get().awaitUpload();
			}
			return found.map((object) -> object.objects().root() + object.key());
		});
	}

	@Override
	protected String nameOf(String path) {
		int length = StorePaths.requirePlain(path).getBytes(StandardCharsets.UTF_8).length;
		if (length > MAX_PATH) {
			throw new IllegalArgumentException(
					"The path " + Text.quote(path) + " has " + length + " bytes, but the limit in a bucket is 1,024");
		}
		return path;
	}

	@Override
	protected StoreCommit<BucketObject> begin(DefaultUnit unit) {
		return new BucketCommit(unit, this.bucket.get());
	}

	@Override
	protected Optional<BucketObject> committed(String name) {
		FileTable files = this.bucket.get().files();
		return query(files, (sql) -> files.find(sql, name));
	}

	@Override
	protected Cursor<BucketObject> committedBelow(String prefix) {
		FileTable files = this.bucket.get().files();
		return new Cursor<>() {

			private final Deque<Map.Entry<String, BucketObject>> page = new ArrayDeque<>();

			private @Nullable String after = prefix;

			@Override
			public Map.@Nullable Entry<String, BucketObject> next() {
				String last = this.after;
				if (this.page.isEmpty() && last != null) {
					int limit = last.equals(prefix) ? FIRST_PAGE : PAGE;
					this.page.addAll(query(files, (sql) -> files.page(sql, prefix, last, limit)));
					this.after = (this.page.size() == limit) ? this.page.getLast().getKey() : null;
				}
				return this.page.poll();
			}

		};
	}

	private <R> R query(FileTable files, Body<Sql, R, SQLException> query) {
		DataSource pool = files.database().pool();
		// Under JPA without a vendor's dialect, only the unit knows its connection.
		if (this.units.find().orElse(null) instanceof DefaultUnit unit && pool.equals(unit.transaction().dataSource())
				&& !unit.transaction().isOver()) {
			Connection own = unit.transaction().connection();
			if (own != null) {
				return new Sql(own).translating(query);
			}
		}
		if (this.units.find().isEmpty() && !TransactionSynchronizationManager.isSynchronizationActive()
				&& !TransactionSynchronizationManager.getResourceMap().isEmpty()) {
			// A request's entity manager may hold a connection, which only a transaction
			// reaches.
			return this.units.with(READING).call((unit) -> query(files, query));
		}
		if (!TransactionSynchronizationManager.hasResource(pool)
				&& !TransactionSynchronizationManager.isSynchronizationActive()) {
			try {
				return Sql.once(pool, (sql) -> sql.translating(query));
			}
			catch (SQLException ex) {
				throw new CannotGetJdbcConnectionException("Could not ask the database for a file", ex);
			}
		}
		Connection connection = DataSourceUtils.getConnection(pool);
		try {
			return new Sql(connection).translating(query);
		}
		finally {
			DataSourceUtils.releaseConnection(connection, pool);
		}
	}

}
