package dev.unitofwork.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;

import javax.sql.DataSource;

import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.support.Text;

import org.springframework.beans.factory.BeanCreationException;

/**
 * The table {@code unitofwork_commit}, in each of the application's databases.
 */
public final class JdbcCommitLog implements CommitLog {

	/** The names of the tables that were found able to decide. */
	private final Set<String> fit = ConcurrentHashMap.newKeySet();

	private final CommitTableFinder tables;

	private final CommitSchema schema;

	private final Executor afterMigrations;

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
	public String identify(Connection transaction) {
		return new Sql(transaction).translating((sql) -> {
			Dialect dialect = this.tables.dialectOf(transaction);
			TableName name = dialect.names(sql).get(0);
			String flaw = this.fit.contains(name.toString()) ? null
					: dialect.flawOf(sql, name.namespace(), Dialect.TABLE, CommitTable.KEY);
			if (flaw != null) {
				throw new IllegalStateException(CommitTable.unfit(flaw));
			}
			return name.toString();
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
		this.fit.add(row.database());
	}

	@Override
	public Map<Row, Answer> ask(Collection<Row> rows) {
		Set<Row> open = new LinkedHashSet<>(rows);
		Map<Row, Answer> answers = new HashMap<>();
		List<SQLException> failures = onTablesOf(open, (table, group) -> {
			for (Row row : group) {
				try {
					boolean committed = table.hasRow(row.id(), Sql.PATIENCE_SECONDS);
					if (committed || !row.isAnywhere()) {
						answers.put(row, () -> committed);
						open.remove(row);
					}
				}
				catch (SQLException ex) {
					if (!row.isAnywhere() || !Sql.isReadOnly(ex)) {
						answers.put(row, failing(ex));
					}
				}
			}
		});
		for (Row row : open) {
			answers.putIfAbsent(row,
					!failures.isEmpty() ? failing(failures.get(0))
							: row.isAnywhere() ? () -> false : failing(new SQLException(
									"It was written against another database, " + Text.quote(row.database()))));
		}
		return answers;
	}

	private static Answer failing(SQLException failure) {
		return () -> {
			throw failure;
		};
	}

	@Override
	public Set<Row> rowsOf(Collection<String> processes) throws SQLException {
		Set<Row> rows = new HashSet<>();
		List<SQLException> failures = this.tables.visit(this.tables.all(), () -> !processes.isEmpty(), (visit) -> {
			TableName own = visit.names().get(0);
			Set<String> namespaces = new LinkedHashSet<>(visit.dialect().namespaces(visit.sql()));
			namespaces.add(own.namespace());
			for (String namespace : namespaces) {
				CommitTable table = new CommitTable(visit.sql(), visit.dialect(), namespace);
				for (String process : table.exists() ? processes : List.<String>of()) {
					table.idsOf(process).forEach((id) -> rows.add(new Row(id, own.in(namespace).toString())));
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
		List<SQLException> failures = onTablesOf(open, (table, group) -> {
			if (!table.isStandIn()) {
				table.delete(group.stream().map(Row::id).toList());
				group.forEach(open::remove);
			}
		});
		for (SQLException failure : open.isEmpty() ? List.<SQLException>of() : failures) {
			if (!Sql.isReadOnly(failure)) {
				throw failure;
			}
		}
		return open;
	}

	/** Works on the table of each group of rows, until none are left in the set. */
	private List<SQLException> onTablesOf(Set<Row> rows, TableWork work) {
		List<DataSource> dataSources;
		try {
			dataSources = rows.isEmpty() ? List.of() : this.tables.likelyFirst(rows.stream().map(Row::database));
		}
		catch (BeanCreationException ex) {
			// A directory that is opened for a bean which the manager needs.
			return List.of(new SQLException("The transaction manager is not there yet", ex));
		}
		return this.tables.visit(dataSources, () -> !rows.isEmpty(), (visit) -> {
			for (List<Row> group : rows.stream().collect(Collectors.groupingBy(Row::database)).values()) {
				CommitTable table = visit.find(group.get(0).database());
				if (table != null) {
					work.run(table, group);
				}
			}
		});
	}

	@FunctionalInterface
	private interface TableWork {

		void run(CommitTable table, List<Row> rows) throws SQLException;

	}

}
