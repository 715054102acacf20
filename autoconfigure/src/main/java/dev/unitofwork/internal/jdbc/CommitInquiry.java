package dev.unitofwork.internal.jdbc;

import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import javax.sql.DataSource;

import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Asks the application's databases once whether some rows were committed. A row proves a
 * commit wherever it is found, as its id is random. A missing row counts only if every
 * database that may be the row's own has said so.
 */
final class CommitInquiry {

	private final Set<CommitLog.Row> open;

	private final Set<CommitLog.Row> missing = new HashSet<>();

	/** Why a database that may be a row's own gave no answer. */
	private final Map<CommitLog.Row, SQLException> doubts = new HashMap<>();

	private final CommitTableFinder tables;

	/** The rows whose very server was reached, and not just one that may be a copy. */
	private final Set<CommitLog.Row> located = new HashSet<>();

	private @Nullable SQLException unreachable;

	/** The failure of a data source that may lead to any database. */
	private @Nullable SQLException neverReached;

	/** How many more times a statement may wait a second for a commit in flight. */
	private int waitsLeft;

	CommitInquiry(CommitTableFinder tables, Collection<CommitLog.Row> rows, int waits) {
		this.tables = tables;
		this.open = new HashSet<>(rows);
		this.waitsLeft = waits;
	}

	void ask(List<DataSource> dataSources) {
		for (DataSource dataSource : dataSources) {
			List<CommitLog.Row> rows = this.open.stream()
				.filter((row) -> !this.missing.contains(row) || mayHold(dataSource, row)
						|| (!this.located.contains(row) && !this.tables.wasReached(dataSource)))
				.toList();
			if (!rows.isEmpty()) {
				this.tables.visitUrgently(dataSource, (visit) -> ask(visit, rows)).ifPresent((failure) -> {
					this.unreachable = failure;
					if (!this.tables.wasReached(dataSource)) {
						this.neverReached = failure;
					}
					rows.stream()
						.filter((row) -> mayHold(dataSource, row))
						.forEach((row) -> this.doubts.put(row, failure));
				});
			}
		}
	}

	private boolean mayHold(DataSource dataSource, CommitLog.Row row) {
		return row.isAnywhere() || this.tables.lastLedTo(dataSource, row);
	}

	private void ask(TableVisit visit, List<CommitLog.Row> rows) throws SQLException {
		List<Question> probes = new ArrayList<>();
		for (List<CommitLog.Row> group : CommitLog.Row.byTable(rows)) {
			CommitTable own = visit.tableOf(group.get(0));
			if (own != null && visit.names().get(0).servers().equals(group.get(0).servers())) {
				this.located.addAll(group);
			}
			for (CommitTable table : (own != null) ? List.of(own) : visit.candidatesFor(group.get(0))) {
				group.forEach((row) -> look(new Question(row, table), own != null, probes));
			}
		}
		// Shuffled, so that commits that stay in flight cannot always use up the waits.
		Collections.shuffle(probes);
		Deque<Question> queue = new ArrayDeque<>(probes);
		for (Question question = queue.poll(); question != null; question = queue.poll()) {
			if (!probe(question)) {
				queue.add(question);
			}
		}
	}

	/** Finds the rows that are plainly there, which takes no wait on most databases. */
	private void look(Question question, boolean ownTable, List<Question> probes) {
		try {
			if (this.waitsLeft > 0 && question.table.showsRow(question.row.id())) {
				this.open.remove(question.row);
				return;
			}
		}
		catch (SQLException ex) {
			// The probe meets the same error, and another database's error is no news.
			this.waitsLeft -= Sql.isBlocked(ex) ? 1 : 0;
		}
		if (ownTable) {
			probes.add(question);
		}
	}

	/** Returns whether the question is done with, as opposed to worth another wait. */
	private boolean probe(Question question) {
		CommitLog.Row row = question.row;
		if (this.waitsLeft <= 0) {
			this.doubts.put(row,
					new SQLTimeoutException("The database has yet to finish this commit, or another that is in doubt"));
			return true;
		}
		try {
			if (question.table.hasRow(row.id())) {
				this.open.remove(row);
			}
			this.missing.add(row);
		}
		catch (SQLException ex) {
			if (Sql.isBlocked(ex)) {
				this.waitsLeft--;
				return false;
			}
			if (Sql.isReadOnly(ex)) {
				this.unreachable = row.isAnywhere() ? this.unreachable : ex;
			}
			else {
				this.doubts.put(row, ex);
			}
		}
		return true;
	}

	boolean hasUsedUpItsWaits() {
		return this.waitsLeft <= 0;
	}

	boolean isCommitted(CommitLog.Row row) throws SQLException {
		if (!this.open.contains(row)) {
			return true;
		}
		SQLException doubt = this.doubts.getOrDefault(row, this.located.contains(row) ? null : this.neverReached);
		if (doubt != null) {
			throw doubt;
		}
		if (this.missing.contains(row) || row.isAnywhere()) {
			return false;
		}
		throw (this.unreachable != null) ? this.unreachable
				: new SQLException("It was written against another database or schema, or a copy of this one: "
						+ Text.quote(JdbcUrls.addressOf(row.database())));
	}

	private record Question(CommitLog.Row row, CommitTable table) {
	}

}
