package dev.unitofwork.internal.bucket;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code unitofwork_store}, which says whose a prefix is. Each database keeps
 * its objects in a folder of its own there, so only a copy of a database could delete
 * another's. {@link StoreOwnership} prevents that.
 *
 * @param database where the table is
 * @param prefix the objects below the prefix
 */
record StoreRegister(ActionTable database, ObjectClient prefix) {

	static final String NAME = "unitofwork_store";

	static final String FOLDER = "uow-";

	private static final Log logger = LogFactory.getLog(StoreRegister.class);

	private String name() {
		return this.database.home().qualify(NAME);
	}

	private byte[] location() {
		return (this.prefix.bucket() + "/" + this.prefix.root()).getBytes(StandardCharsets.UTF_8);
	}

	String place() {
		return "The prefix " + Text.quote(this.prefix.root()) + " of the bucket " + Text.quote(this.prefix.bucket());
	}

	/** Returns the id of this database's store, which it draws if the prefix is free. */
	String open() throws IOException, SQLException {
		// In this order, as another instance writes its row before its first object.
		List<String> folders = new ArrayList<>(this.prefix.folders(FOLDER));
		folders.removeIf((folder) -> !folder.matches(FOLDER + "[0-9a-f]{16}/"));
		String id = column("store_id");
		if (id == null && !folders.isEmpty()) {
			throw new IllegalStateException(place() + " belongs to another database, which keeps its objects in "
					+ folders.get(0)
					+ ". Choose another prefix, such as test-${random.uuid} for a database that does not last. If you have copied this "
					+ "database's objects here, set their location in the table " + NAME + " to "
					+ Text.quote(new String(location(), StandardCharsets.UTF_8))
					+ ". Or delete that folder, if its database is gone");
		}
		id = (id != null) ? id : register();
		if (!folders.remove(FOLDER + id + "/") && hasFiles(id)
				&& !this.prefix.folders(FOLDER).contains(FOLDER + id + "/")) {
			throw new IllegalStateException(place() + " has none of the objects that this database names in " + FOLDER
					+ id + ". Check the client's endpoint. If they are gone for good, run: DELETE FROM "
					+ FileTable.NAME + " WHERE store_id = '" + id + "'");
		}
		if (!folders.isEmpty()) {
			logger.warn(place() + " is used by another database too, in " + folders + ". Those objects are left alone");
		}
		return id;
	}

	boolean hasFiles(String id) throws SQLException {
		return !Sql
			.once(this.database.workers(), (sql) -> new FileTable(this.database, id, this.prefix).page(sql, "", "", 1))
			.isEmpty();
	}

	private String register() throws SQLException {
		String id = HexFormat.of().toHexDigits(new SecureRandom().nextLong());
		try {
			Sql.once(this.database.workers(), (sql) -> sql
				.execute("INSERT INTO " + name() + " (location, store_id) VALUES (?, ?)", location(), id));
			return id;
		}
		catch (SQLException ex) {
			// Another instance may have been faster.
			return Optional.ofNullable(column("store_id")).orElseThrow(() -> ex);
		}
	}

	/** Whether the table still has a store at this location. */
	boolean lists(String id) throws SQLException {
		return id.equals(column("store_id"));
	}

	/** Returns the name of the database that may delete objects, if one was named. */
	@Nullable String owner() throws SQLException {
		return column("owned_by");
	}

	/** Names the owner, unless another instance was faster. */
	void claim(String owner) throws SQLException {
		Sql.once(this.database.workers(),
				(sql) -> sql.execute("UPDATE " + name() + " SET owned_by = ? WHERE location = ? AND owned_by IS NULL",
						owner, location()));
	}

	private @Nullable String column(String column) throws SQLException {
		List<@Nullable String> values = new ArrayList<>();
		Sql.once(this.database.workers(), (sql) -> {
			sql.forEach("SELECT " + column + " FROM " + name() + " WHERE location = ?", List.of(location()),
					(row) -> values.add(row.getString(1)));
			return values;
		});
		return values.isEmpty() ? null : values.get(0);
	}

}
