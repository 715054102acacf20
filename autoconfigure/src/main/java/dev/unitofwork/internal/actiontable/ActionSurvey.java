package dev.unitofwork.internal.actiontable;

import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;

import dev.unitofwork.internal.actuate.ActionInventory;
import dev.unitofwork.internal.jdbc.Sql;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * Shows the table to an operator. Each query takes a range of the index on the due time,
 * so only their count costs more as parked actions pile up.
 *
 * @param tables gives the table, or nothing while no action is defined
 * @param defined knows this instance's names
 * @param wake has the workers look for what is due
 * @param clock the time
 */
public record ActionSurvey(Supplier<Optional<ActionTable>> tables, Predicate<String> defined, Runnable wake,
		Clock clock) implements ActionInventory {

	private static final Log logger = LogFactory.getLog(ActionSurvey.class);

	@Override
	public Counts count() throws SQLException {
		ActionTable table = this.tables.get().orElse(null);
		if (table == null) {
			return new Counts(0, 0, 0, 0);
		}
		Instant now = this.clock.instant();
		List<Object> parked = List.of(table.platform().toColumn(ActionTable.PARKED));
		long[] figures = new long[4];
		return Sql.once(table.workers(), (sql) -> {
			sql.forEach("SELECT COUNT(*), COUNT(last_error) FROM " + table.name() + " WHERE execution_time < ?", parked,
					(row) -> {
						figures[0] = row.getLong(1) - row.getLong(2);
						figures[1] = row.getLong(2);
					});
			sql.forEach("SELECT COUNT(*) FROM " + table.name() + " WHERE execution_time >= ?", parked,
					(row) -> figures[2] = row.getLong(1));
			sql.forEach(
					"SELECT execution_time FROM " + table.name() + " WHERE picked = FALSE AND execution_time <= ? "
							+ "ORDER BY execution_time" + table.platform().limit(1),
					List.of(table.platform().toColumn(now)),
					(row) -> figures[3] = millisSince(table.platform().timeIn(row, "execution_time"), now));
			return new Counts(figures[0], figures[1], figures[2], figures[3]);
		});
	}

	@Override
	public List<Item> list(State state, int limit) throws SQLException {
		ActionTable table = this.tables.get().orElse(null);
		if (table == null || limit == 0) {
			return List.of();
		}
		String query = "SELECT task_instance, action_name, task_name, picked, created_at, consecutive_failures, "
				+ "last_error FROM " + table.name() + " WHERE execution_time " + switch (state) {
					case PENDING -> "< ? AND last_error IS NULL ORDER BY execution_time";
					case FAILING -> "< ? AND last_error IS NOT NULL ORDER BY execution_time";
					case PARKED -> ">= ? ORDER BY execution_time DESC";
				} + table.platform().limit(limit);
		Instant now = this.clock.instant();
		return Sql.once(table.workers(), (sql) -> {
			List<Item> items = new ArrayList<>();
			sql.forEach(query, List.of(table.platform().toColumn(ActionTable.PARKED)),
					(row) -> items.add(new Item(row.getString("task_instance"), row.getString("action_name"),
							row.getString("task_name"), state.label(), row.getBoolean("picked"),
							this.defined.test(row.getString("action_name")),
							millisSince(table.platform().timeIn(row, "created_at"), now),
							row.getInt("consecutive_failures"), row.getString("last_error"))));
			return items;
		});
	}

	private static long millisSince(@Nullable Instant then, Instant now) {
		return (then != null) ? Math.max(0, Duration.between(then, now).toMillis()) : 0;
	}

	@Override
	public Change retry(String id) throws SQLException {
		Change change = change(id, "retried",
				(table, sql) -> sql.execute(
						"UPDATE " + table.name() + " SET execution_time = ?, left_by = 0, version = version + 1 "
								+ "WHERE task_instance = ? AND picked = FALSE",
						table.platform().toColumn(this.clock.instant()), id));
		this.wake.run();
		return change;
	}

	@Override
	public Change discard(String id) throws SQLException {
		return change(id, "discarded", (table, sql) -> {
			int rows = sql.execute("DELETE FROM " + table.name()
					+ " WHERE task_instance = ? AND picked = FALSE AND task_name <> 'armed'", id);
			if (rows > 0) {
				table.home().commitTable(sql).remove(id);
			}
			return rows;
		});
	}

	private Change change(String id, String verb, Update update) throws SQLException {
		ActionTable table = this.tables.get().orElse(null);
		if (table == null || !id.matches("[0-9a-z-]{1,64}")) {
			return Change.NOT_FOUND;
		}
		Change change = Sql.inTransaction(table.workers(), (sql) -> (update.run(table, sql) > 0) ? Change.MADE
				: table.has(sql, id) ? Change.BUSY : Change.NOT_FOUND);
		if (change == Change.MADE) {
			logger.info("Action " + id + " was " + verb + " through the endpoint");
		}
		return change;
	}

	@FunctionalInterface
	private interface Update {

		int run(ActionTable table, Sql sql) throws SQLException;

	}

}
