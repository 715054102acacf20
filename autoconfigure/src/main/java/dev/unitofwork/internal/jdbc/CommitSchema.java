package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

import javax.sql.DataSource;

import dev.unitofwork.Action;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.util.StringUtils;

/**
 * Creates the commit table at the start, and warns of what would break its promise.
 */
final class CommitSchema {

	private static final Log logger = LogFactory.getLog(CommitSchema.class);

	private final CommitTableFinder tables;

	private final InitializeSchema when;

	private volatile boolean done;

	CommitSchema(CommitTableFinder tables, InitializeSchema when) {
		this.tables = tables;
		this.when = when;
	}

	boolean isInitialized() {
		return this.done;
	}

	void initialize() {
		if (!this.done) {
			this.tables.ofManagers().forEach(this::initialize);
			this.done = true;
		}
	}

	private void initialize(DataSource dataSource) {
		Map<TableName, Boolean> present = new LinkedHashMap<>();
		List<SQLException> failures = this.tables.visit(CommitTableFinder.withTargets(dataSource), () -> true,
				(visit) -> {
					TableName name = visit.names().get(0);
					if (!present.containsKey(name)) {
						present.put(name, initialize(visit));
					}
				});
		failures.removeIf(Sql::isReadOnly);
		for (SQLException failure : failures) {
			// One tenant that is down must not stop the others.
			if (this.when == InitializeSchema.ALWAYS && !CommitTableFinder.routes(dataSource)) {
				throw new IllegalStateException("Could not run: " + CommitTable.DDL, failure);
			}
			logger.warn("Could not check for the table unitofwork_commit", failure);
		}
		// A router may well have a target where no files are staged.
		if (!present.isEmpty() && !present.containsValue(true)) {
			logger.warn("The database " + Text.quote(StringUtils.collectionToDelimitedString(present.keySet(), ", "))
					+ " has no table unitofwork_commit, so a unit that stages files in its transactions will fail. "
					+ CommitTable.HOW_TO_CREATE);
		}
	}

	/** Returns whether the table is there now. */
	private boolean initialize(TableVisit visit) throws SQLException {
		Connection connection = visit.sql().connection();
		CommitTable table = visit.ownTable();
		warnOfFailure(connection, table::requireFit);
		warnOfFailure(connection, () -> {
			String remedy = visit.dialect().remedyForDelayedWrites(visit.sql());
			if (remedy != null) {
				logger.warn("The database " + Text.quote(visit.dialect().server) + " confirms a commit before it is on "
						+ "disk, so a crash can lose rows whose staged files stay. " + remedy);
			}
		});
		if (table.exists()) {
			return true;
		}
		boolean wanted = this.when.appliesTo(connection);
		if (wanted) {
			table.create();
		}
		return wanted;
	}

	private static void warnOfFailure(Connection connection, Action check) throws SQLException {
		Throwable failure = Failures.attempt(check);
		if (failure != null) {
			logger.warn("Staged files may not be safe. " + failure.getMessage());
			connection.rollback();
		}
	}

}
