package dev.unitofwork.internal.bucket;

import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.actiontable.Platform;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.store.StorePaths;
import dev.unitofwork.internal.support.Text;

/**
 * One store's rows in {@code unitofwork_file}.
 *
 * @param database where the table is
 * @param store the store's id
 * @param objects its objects
 */
record FileTable(ActionTable database, String store, ObjectClient objects) {

	static final String NAME = "unitofwork_file";

	/** The key of a row that is only there to be locked. */
	private static final String NO_KEY = "-";

	private static final String WHERE = " WHERE store_id = ? AND file_path = ?";

	private static final int LOCK_ATTEMPTS = 10;

	private String name() {
		return this.database.home().qualify(NAME);
	}

	private static byte[] bytesOf(String path) {
		return path.getBytes(StandardCharsets.UTF_8);
	}

	Optional<BucketObject> find(Sql sql, String path) throws SQLException {
		return select(sql, WHERE, this.store, bytesOf(path)).stream().findFirst().map(Map.Entry::getValue);
	}

	/** Returns the files that start with a prefix, from the one after a path on. */
	List<Map.Entry<String, BucketObject>> page(Sql sql, String prefix, String after, int limit) throws SQLException {
		// No path has the byte 0, and UTF-8 has no byte 255.
		return select(sql,
				" WHERE store_id = ? AND file_path > ? AND file_path < ? ORDER BY store_id, file_path"
						+ this.database.platform().limit(limit),
				this.store, after.isEmpty() ? new byte[1] : bytesOf(after),
				prefix.isEmpty() ? new byte[] { -1 } : bytesOf(StorePaths.endOf(prefix)));
	}

	private List<Map.Entry<String, BucketObject>> select(Sql sql, String rest, Object... arguments)
			throws SQLException {
		List<Map.Entry<String, BucketObject>> files = new ArrayList<>();
		sql.forEach("SELECT file_path, object_key, content_length, modified_at FROM " + name() + rest,
				List.of(arguments),
				(row) -> files.add(Map.entry(new String(row.getBytes("file_path"), StandardCharsets.UTF_8),
						new BucketObject(this.objects, row.getString("object_key"), row.getLong("content_length"),
								Objects.requireNonNull(this.database.platform().timeIn(row, "modified_at")), null))));
		return files;
	}

	boolean names(String key) throws SQLException {
		return !Sql
			.once(this.database.workers(),
					(sql) -> sql.query("SELECT object_key FROM " + name() + " WHERE object_key = ?", key))
			.isEmpty();
	}

	/** Locks and changes a path's row, and returns what it held. */
	Optional<BucketObject> change(Sql sql, String path, Optional<BucketObject> next) throws SQLException {
		// Most paths are new, and their row is right as inserted. A moved key may be
		// there.
		BucketObject inserted = next.filter((object) -> object.upload() != null)
			.orElseGet(() -> new BucketObject(this.objects, NO_KEY, 0, Instant.EPOCH, null));
		BucketObject held = lock(sql, path, inserted);
		if (next.isEmpty()) {
			sql.execute("DELETE FROM " + name() + WHERE, this.store, bytesOf(path));
		}
		else if (!next.get().equals(held)) {
			sql.execute("UPDATE " + name() + " SET object_key = ?, content_length = ?, modified_at = ?" + WHERE,
					next.get().key(), next.get().size(), this.database.platform().toColumn(next.get().modified()),
					this.store, bytesOf(path));
		}
		return Optional.of(held).filter((object) -> !object.equals(inserted));
	}

	/**
	 * By an insert, as a missing row cannot be locked, or only with the gap around it.
	 */
	private BucketObject lock(Sql sql, String path, BucketObject ifMissing) throws SQLException {
		for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
			if (insertIfMissing(sql, path, ifMissing)) {
				return ifMissing;
			}
			List<Map.Entry<String, BucketObject>> rows = select(sql, WHERE + " FOR UPDATE", this.store, bytesOf(path));
			if (!rows.isEmpty()) {
				return rows.get(0).getValue();
			}
		}
		throw new SQLTransactionRollbackException(
				"Could not serialize access to " + Text.quote(path) + ": another unit has written it meanwhile",
				"40001");
	}

	/** Returns whether it is known to have inserted the row. */
	private boolean insertIfMissing(Sql sql, String path, BucketObject object) throws SQLException {
		Platform platform = this.database.platform();
		String insert = "INSERT INTO " + name() + " (store_id, file_path, object_key, content_length, modified_at) "
				+ "VALUES (?, ?, ?, ?, ?)" + switch (platform) {
					case POSTGRESQL -> " ON CONFLICT (store_id, file_path) DO NOTHING";
					// A duplicate alone would take a shared lock, and two of those
					// deadlock.
					case MYSQL -> " ON DUPLICATE KEY UPDATE content_length = content_length";
					case H2 -> "";
				};
		try {
			return sql.execute(insert, this.store, bytesOf(path), object.key(), object.size(),
					platform.toColumn(object.modified())) > 0 && platform != Platform.MYSQL;
		}
		catch (SQLException ex) {
			if (platform == Platform.H2 && "23505".equals(ex.getSQLState())) {
				return false;
			}
			throw ex;
		}
	}

}
