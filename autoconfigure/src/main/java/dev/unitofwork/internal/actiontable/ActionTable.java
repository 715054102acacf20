package dev.unitofwork.internal.actiontable;

import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import javax.sql.DataSource;

import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.jdbc.TableHome;
import org.jspecify.annotations.Nullable;

/**
 * The changes to {@code unitofwork_action} and to the markers, beyond db-scheduler's.
 *
 * @param pool the application's data source
 * @param workers connections for all that is not a unit's
 * @param home where the tables are
 * @param platform what they are on
 */
public record ActionTable(DataSource pool, DataSource workers, TableHome home, Platform platform) {

	static final String NAME = "unitofwork_action";

	/** Each later time is that of a parked action, which no poll comes near. */
	static final Instant PARKED = Instant.parse("2500-01-01T00:00:00Z");

	private static final Duration PARKING = Duration.ofDays(365_000);

	private static final String MARKER_OWNER = "action";

	public String name() {
		return this.home.qualify(NAME);
	}

	/** Returns where a transaction runs, unless that is where the workers look. */
	public Optional<String> otherPlaceOf(Sql transaction) throws SQLException {
		TableHome actual = this.home.of(transaction);
		if (!this.home.isSameAs(actual) && this.home.mayMove()) {
			this.home.moveTo(ActionDatabase.onAFreshThread(() -> Sql.once(this.workers, this.home::of)));
		}
		return this.home.isSameAs(actual) ? Optional.empty() : Optional.of(actual.toString());
	}

	/** Returns the condition for the rows that an instance has any use for. */
	public static String wantedBy(long instance, Collection<String> names) {
		// Numbers need no quoting, and no collation confuses them.
		return names.stream()
			.map((name) -> String.valueOf(name.hashCode()))
			.collect(Collectors.joining(", ",
					" AND left_by <> " + instance + " AND (task_name = 'armed' OR name_hash IN (", ")) "));
	}

	public int insert(Sql sql, String id, ActionKind kind, String name, byte[] data, Instant now, Instant due)
			throws SQLException {
		return sql.execute(
				"INSERT INTO " + name() + " (task_instance, task_name, task_data, action_name, name_hash, "
						+ "created_at, execution_time) VALUES (?, ?, ?, ?, ?, ?, ?)",
				id, kind.taskName(), data, name, name.hashCode(), this.platform.toColumn(now),
				this.platform.toColumn(due));
	}

	public void insertMarker(Sql transaction, String id) throws SQLException {
		this.home.commitTable(transaction).insert(id, MARKER_OWNER);
	}

	public boolean holdsMarker(Sql transaction, String id) throws SQLException {
		return this.home.commitTable(transaction).stillHolds(id);
	}

	/**
	 * Tells whether an undo must run, and deletes one whose marker has committed.
	 * @throws SQLException if that cannot be told yet
	 */
	public boolean mustUndo(String id) throws SQLException {
		return Sql.inTransaction(this.workers, (sql) -> {
			if (this.home.commitTable(sql).hasMarker(id)) {
				delete(sql, id);
				this.home.commitTable(sql).remove(id);
				return false;
			}
			// A committed marker is deleted with its row, and may have been by now.
			return has(sql, id);
		});
	}

	boolean has(Sql sql, String id) throws SQLException {
		return !sql.query("SELECT task_instance FROM " + name() + " WHERE task_instance = ?", id).isEmpty();
	}

	/**
	 * Deletes an undo with its committed marker, unless a worker is asking about it
	 * already. It needs a transaction.
	 */
	public void disarm(Sql sql, String id) throws SQLException {
		if (sql.execute("DELETE FROM " + name() + " WHERE task_instance = ? AND picked = FALSE", id) > 0
				&& !this.home.commitTable(sql).remove(id)) {
			throw new SQLException("The marker of " + id + " did not commit with its unit");
		}
	}

	/** Makes an armed undo due, unless a worker is asking about it already. */
	public void trigger(Sql sql, String id, Instant now) throws SQLException {
		sql.execute(
				"UPDATE " + name() + " SET task_name = 'undo', execution_time = ?, version = version + 1 "
						+ "WHERE task_instance = ? AND task_name = 'armed' AND picked = FALSE",
				this.platform.toColumn(now), id);
	}

	/** Deletes an action that has run, whoever holds it by now. */
	public void delete(String id) throws SQLException {
		Sql.once(this.workers, (sql) -> delete(sql, id));
	}

	private int delete(Sql sql, String id) throws SQLException {
		return sql.execute("DELETE FROM " + name() + " WHERE task_instance = ?", id);
	}

	/** Gives a sign of life, and returns whether the claim still holds. */
	public boolean renew(ActionClaim claim, Instant now) throws SQLException {
		return update(claim, "last_heartbeat = ?", this.platform.toColumn(now));
	}

	/** Gives an action back without having tried it. */
	public void postpone(ActionClaim claim, Instant due) throws SQLException {
		release(claim, due, "left_by = ?", 0);
	}

	/**
	 * Gives an action back that could not be tried, and returns whether it is still
	 * there.
	 * @param leftBy the instance that is not to fetch it again, or 0
	 */
	public boolean leave(ActionClaim claim, Instant due, String reason, long leftBy) throws SQLException {
		return release(claim, due, "last_error = ?, left_by = ?", reason, leftBy);
	}

	/** Counts a failed attempt. Without a delay until the next, it parks the action. */
	public void fail(ActionClaim claim, Instant now, @Nullable Duration delay, String error) throws SQLException {
		Instant due = (delay != null) ? Collections.min(List.of(now.plus(delay), PARKED)) : now.plus(PARKING);
		String changes = "last_error = ?, consecutive_failures = ?, left_by = 0";
		try {
			release(claim, due, changes, error, claim.failures() + 1);
		}
		catch (SQLException ex) {
			// The database's encoding may lack a character.
			release(claim, due, changes, error.replaceAll("[^ -~]", "?"), claim.failures() + 1);
		}
	}

	public boolean lastFailedWith(String id, String error) throws SQLException {
		return !Sql.once(this.workers, (sql) -> sql
			.query("SELECT task_instance FROM " + name() + " WHERE task_instance = ? AND last_error = ?", id, error))
			.isEmpty();
	}

	private boolean release(ActionClaim claim, Instant due, String changes, Object... values) throws SQLException {
		return update(claim,
				changes + ", task_name = ?, execution_time = ?, picked = FALSE, picked_by = NULL, "
						+ "last_heartbeat = NULL, version = version + 1",
				append(values, claim.kind().taskName(), this.platform.toColumn(due)));
	}

	private boolean update(ActionClaim claim, String changes, Object... values) throws SQLException {
		String update = "UPDATE " + name() + " SET " + changes + " WHERE task_instance = ? AND version = ?";
		return Sql.once(this.workers, (sql) -> sql.execute(update, append(values, claim.id(), claim.version()))) > 0;
	}

	private static Object[] append(Object[] first, Object... more) {
		return Stream.concat(Stream.of(first), Stream.of(more)).toArray();
	}

}
