package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.regex.Pattern;

import dev.unitofwork.Action;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Creates the commit table at the start, and warns of what would break its promise.
 *
 * @param tables the tables
 * @param when where to create one
 */
record CommitSchema(CommitTables tables, InitializeSchema when) {

	private static final Pattern EMBEDDED = Pattern
		.compile("jdbc:(h2|hsqldb|derby):(?!tcp:|ssl:|hsqls?:|https?:|//).*");

	private static final Log logger = LogFactory.getLog(CommitSchema.class);

	void initialize() {
		for (SQLException failure : this.tables.visit(() -> true, this::initialize)) {
			if (this.when == InitializeSchema.ALWAYS) {
				throw new IllegalStateException("Could not run: " + CommitTable.DDL, failure);
			}
			logger.warn("Could not check for the table unitofwork_commit", failure);
		}
	}

	private void initialize(CommitTables.Visit visit) throws SQLException {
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
		boolean wanted = this.when == InitializeSchema.ALWAYS || (this.when == InitializeSchema.EMBEDDED
				&& EMBEDDED.matcher(String.valueOf(connection.getMetaData().getURL())).matches());
		if (wanted && !table.exists()) {
			table.create();
		}
	}

	private static void warnOfFailure(Connection connection, Action check) throws SQLException {
		Throwable failure = Failures.attempt(check);
		if (failure != null) {
			logger.warn("Staged files may not be safe. " + failure.getMessage());
			connection.rollback();
		}
	}

}
