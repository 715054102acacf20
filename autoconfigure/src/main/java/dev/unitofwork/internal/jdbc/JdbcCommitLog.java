package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;

import javax.sql.DataSource;

import dev.unitofwork.internal.recovery.CommitLog;

import org.springframework.beans.factory.BeanCreationException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The table {@code unitofwork_commit}, in each of the application's databases.
 */
public final class JdbcCommitLog implements CommitLog {

	/** How many seconds one inquiry waits in all, for commits that are in flight. */
	private static final int PATIENCE_SECONDS = 5;

	/** For this long after that was in vain, an inquiry waits only one second. */
	private static final Duration IMPATIENCE = Duration.ofMinutes(1);

	/** The tables that were found able to decide. */
	private final Set<Object> fit = ConcurrentHashMap.newKeySet();

	private final CommitTableFinder tables;

	private final CommitSchema schema;

	private final Executor afterMigrations;

	private volatile long impatientUntil = System.nanoTime();

	public JdbcCommitLog(DataSourceLookup databases, InitializeSchema schema, Executor afterMigrations) {
		this.tables = new CommitTableFinder(databases);
		this.schema = new CommitSchema(this.tables, schema);
		this.afterMigrations = afterMigrations;
	}

	@Override
	public void initialize() {
		this.afterMigrations.execute(this.schema::initialize);
	}

	@Override
	public Runnable shareWith(CommitLog ancestor) {
		return (ancestor instanceof JdbcCommitLog other) ? this.tables.shareWith(other.tables)
				: CommitLog.super.shareWith(ancestor);
	}

	@Override
	public void requireUsable(DataSource dataSource) {
		if (!this.schema.isInitialized()) {
			initialize(); // it was put off, and a bean stages files during the start
		}
		if (CommitTableFinder.sharesItsConnection(dataSource)) {
			throw new IllegalStateException("Files cannot be staged on a SingleConnectionDataSource: recovery needs a "
					+ "connection of its own, and would end a running transaction on the shared one. Use a pool");
		}
	}

	@Override
	public Row identify(Connection transaction, String id) {
		return new Sql(transaction).translating((sql) -> {
			Dialect dialect = this.tables.dialectOf(transaction);
			TableName name = dialect.names(sql).get(0);
			String flaw = this.fit.contains(name.row(id).table()) ? null
					: dialect.flawOf(sql, name.namespace(), Dialect.TABLE, CommitTable.KEY);
			if (flaw != null) {
				throw new IllegalStateException(CommitTable.unfit(flaw));
			}
			return name.row(id);
		});
	}

	@Override
	public void insert(Connection transaction, Row row, String process) {
		new Sql(transaction).translating((sql) -> {
			try {
				return sql.execute("INSERT INTO " + Dialect.TABLE + CommitTable.COLUMNS, row.id(), process);
			}
			catch (SQLException ex) {
				if (sql.isMissingObject(ex)) {
					throw new IllegalStateException(
							"Staged files need the table unitofwork_commit, which is missing or cannot be written. "
									+ CommitTable.HOW_TO_CREATE,
							ex);

				}
				throw ex;
			}
		});
		this.fit.add(row.table());
	}

	@Override
	public Answers ask(Collection<Row> rows) {
		CommitInquiry inquiry = new CommitInquiry(this.tables, rows,
				(System.nanoTime() - this.impatientUntil < 0) ? 1 : PATIENCE_SECONDS);
		try {
			inquiry.ask(dataSourcesFor(rows));
		}
		catch (SQLException ex) {
			return (row) -> {
				throw ex;
			};
		}
		if (inquiry.hasUsedUpItsWaits()) {
			this.impatientUntil = System.nanoTime() + IMPATIENCE.toNanos();
		}
		return inquiry::isCommitted;
	}

	@Override
	public boolean isStarvedByCaller() {
		return !TransactionSynchronizationManager.getResourceMap().isEmpty() && this.tables.isStarved();
	}

	@Override
	public Set<Row> rowsOf(Collection<String> processes) throws SQLException {
		Set<Row> rows = new HashSet<>();
		List<SQLException> failures = this.tables.visit(this.tables.all(), () -> !processes.isEmpty(), (visit) -> {
			for (String namespace : visit.namespaces()) {
				CommitTable table = new CommitTable(visit.sql(), visit.dialect(), namespace);
				for (String process : table.exists() ? processes : List.<String>of()) {
					table.idsOf(process).forEach((id) -> rows.add(visit.names().get(0).in(namespace).row(id)));
				}
			}
		});
		if (!failures.isEmpty()) {
			throw failures.get(0);
		}
		return rows;
	}

	@Override
	public Set<Row> delete(Collection<Row> rows) throws SQLException {
		Set<Row> open = new HashSet<>(rows);
		List<SQLException> failures = this.tables.visit(dataSourcesFor(rows), () -> !open.isEmpty(), (visit) -> {
			for (List<Row> group : Row.byTable(open)) {
				CommitTable table = visit.tableOf(group.get(0));
				if (table != null) {
					table.delete(group.stream().map(Row::id).toList());
					group.forEach(open::remove);
				}
			}
		});
		for (SQLException failure : open.isEmpty() ? List.<SQLException>of() : failures) {
			if (!Sql.isReadOnly(failure)) {
				throw failure;
			}
		}
		return open;
	}

	private List<DataSource> dataSourcesFor(Collection<Row> rows) throws SQLException {
		try {
			return rows.isEmpty() ? List.of()
					: this.tables.likelyFirst(Row.byTable(rows).stream().map((group) -> group.get(0)).toList());
		}
		catch (BeanCreationException ex) {
			// A directory that is opened for a bean which the manager needs.
			throw new SQLException("The transaction manager is not there yet", ex);
		}
	}

}
