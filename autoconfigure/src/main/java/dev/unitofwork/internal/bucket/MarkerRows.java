package dev.unitofwork.internal.bucket;

import java.sql.SQLException;
import java.util.List;

import dev.unitofwork.internal.actiontable.ActionTable;
import dev.unitofwork.internal.jdbc.Sql;

/**
 * A set of ids that a store keeps in {@code unitofwork_commit}, so that it needs no table
 * of its own. Each change is committed at once.
 *
 * @param database where the table is
 * @param group the value of {@code process_id} that marks these rows
 */
record MarkerRows(ActionTable database, String group) {

	List<String> ids() throws SQLException {
		return Sql.once(this.database.workers(), (sql) -> this.database.home().commitTable(sql).idsOf(this.group));
	}

	void add(String id) throws SQLException {
		try {
			Sql.once(this.database.workers(), (sql) -> {
				this.database.home().commitTable(sql).insert(id, this.group);
				return id;
			});
		}
		catch (SQLException ex) {
			// Another instance may have been faster.
			if (!ids().contains(id)) {
				throw ex;
			}
		}
	}

	void remove(String id) throws SQLException {
		Sql.once(this.database.workers(), (sql) -> this.database.home().commitTable(sql).remove(id));
	}

}
