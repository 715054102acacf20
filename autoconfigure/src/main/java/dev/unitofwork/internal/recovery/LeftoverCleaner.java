package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Removes what no record needs any more: the rows of completed commits, and the folders
 * of dead processes.
 */
public final class LeftoverCleaner {

	private static final Log logger = LogFactory.getLog(LeftoverCleaner.class);

	/** The rows that are done with. They are deleted in batches. */
	private final Set<CommitLog.Row> spent = ConcurrentHashMap.newKeySet();

	/** By table, such rows that recovery's own thread cannot reach. */
	private final Map<Object, List<CommitLog.Row>> stranded = new ConcurrentHashMap<>();

	private final Journal journal;

	private final CommitLog log;

	private final DiscardedFiles discards;

	public LeftoverCleaner(Journal journal, CommitLog log, DiscardedFiles discards) {
		this.journal = journal;
		this.log = log;
		this.discards = discards;
	}

	/** Takes note of a record that was completed and removed. */
	public void spent(String id, JournalRecord record) {
		if (!record.database.isEmpty()) {
			this.spent.add(CommitLog.Row.of(id, record));
		}
	}

	void deleteSpentRows() throws IOException, SQLException {
		// Dropped first: rows that stay behind go with their process's folder.
		List<CommitLog.Row> rows = List.copyOf(this.spent);
		rows.forEach(this.spent::remove);
		if (!rows.isEmpty()) {
			this.journal.sync();
			this.log.delete(rows)
				.stream()
				.collect(Collectors.groupingBy(CommitLog.Row::table))
				.forEach((table, more) -> this.stranded.merge(table, more,
						(older, newer) -> Stream.concat(older.stream(), newer.stream()).toList()));
		}
	}

	/** For the thread that has just written a row, which a router leads to its table. */
	public void deleteStrandedRows(CommitLog.Row latest) {
		List<CommitLog.Row> rows = this.stranded.remove(latest.table());
		Throwable failure = (rows != null) ? Failures.attempt(() -> this.log.delete(rows)) : null;
		if (failure != null) {
			logger.warn("Could not delete settled rows in " + Text.quote(latest.database()) + ": "
					+ Text.oneLine(failure.toString()));
		}
	}

	/** Deletes the folders of dead processes, apart from those that a record names. */
	void deleteFolders(List<RecordCustody> dead) throws IOException, SQLException {
		Set<CommitLog.Row> rows = this.log.rowsOf(dead.stream().map((custody) -> custody.subject).toList());
		Set<String> committed = rows.stream().map(CommitLog.Row::id).collect(Collectors.toSet());
		Failures failures = new Failures();
		Map<String, RecordCustody> taken = new TreeMap<>();
		dead.forEach((custody) -> failures.attemptAll(() -> {
			if (custody.take()) {
				taken.put(custody.subject, custody);
			}
		}));
		// Only now can no record be added.
		this.journal.ids().forEach((id) -> taken.remove(Journal.processOf(id)));
		this.journal.sync();
		Map<String, List<String>> discarded = this.discards.ids()
			.stream()
			.collect(Collectors.groupingBy(Journal::processOf));
		// Files go before rows, as the database may need the space to delete those.
		Map<String, RecordCustody> emptied = new TreeMap<>();
		taken.forEach((process, custody) -> failures.attemptAll(() -> {
			empty(custody.folder(), discarded.getOrDefault(process, List.of()), committed);
			emptied.put(process, custody);
		}));
		failures.attemptAll(() -> {
			this.log.delete(rows.stream().filter((row) -> emptied.containsKey(Journal.processOf(row.id()))).toList());
			emptied.values().forEach((custody) -> failures.attemptAll(custody::delete));
		});
		failures.throwIfAny();
	}

	private void empty(Path folder, List<String> discarded, Set<String> committed) throws IOException {
		for (String id : discarded) {
			this.discards.gather(id, folder); // in case that was cut short
		}
		for (Path file : FileTrees.list(folder)) {
			String id = FileChange.commitOf(file);
			if (committed.contains(id)) {
				this.discards.keepUnrecorded(id, file);
			}
			else if (!file.endsWith(ProcessFolder.LOCK)) {
				FileTrees.delete(file);
			}
		}
	}

}
