package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

import dev.unitofwork.Action;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.FolderSyncs;
import dev.unitofwork.internal.journal.DiskReserve;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.journal.Publication;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.support.Failures;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Makes records follow their rows. It takes custody only of those that it can settle, so
 * that the others stay as they are, for a process that can.
 *
 * @param targets the directory
 * @param reserve its spare space
 * @param journal its journal
 * @param log the commit table
 * @param handOvers what this process knows of its own records
 * @param discards where uncommitted records go
 * @param leftovers where the rows of completed ones go
 * @param unsettled where failures go
 */
public record RecordSettler(TargetPaths targets, DiskReserve reserve, Journal journal, CommitLog log,
		RecordHandOver handOvers, DiscardedFiles discards, LeftoverCleaner leftovers, UnsettledRecords unsettled) {

	private static final Log logger = LogFactory.getLog(RecordSettler.class);

	/** Settles records by id, and notes those that it cannot. */
	void settle(Map<String, RecordCustody> records) {
		// Until its folder is taken, a process that only seems dead may yet write its
		// row. So "no row" counts only when it is the answer again after that.
		Map<String, RecordCustody> rowless = completeCommitted(records);
		Map<String, RecordCustody> taken = new TreeMap<>();
		rowless.forEach((id, custody) -> attempt(id, custody, () -> {
			if (custody.take()) {
				taken.put(id, custody);
			}
		}));
		completeCommitted(taken).forEach((id, custody) -> attempt(id, custody, () -> {
			this.discards.setAside(id, this.journal.fileOf(id, false), custody.staging(),
					"That is right after a crash before the commit, but wrong if a copy of the database was asked, "
							+ "or a copy of the directory was opened");
			settled(id, custody);
		}));
	}

	/** Returns the records of which nothing shows that they were committed. */
	private Map<String, RecordCustody> completeCommitted(Map<String, RecordCustody> records) {
		Map<String, RecordCustody> rowless = new TreeMap<>();
		Map<CommitLog.Row, RecordCustody> questions = new LinkedHashMap<>();
		records.forEach((id, custody) -> attempt(id, custody, () -> {
			if (this.handOvers.isCommitted(id) || this.journal.isMarkedCommitted(id)) {
				complete(id, custody);
			}
			else {
				rowOf(id).ifPresentOrElse((row) -> questions.put(row, custody), () -> rowless.put(id, custody));
			}
		}));
		CommitLog.Answers answers = this.log.ask(questions.keySet());
		questions.forEach((row, custody) -> attempt(row.id(), custody, () -> {
			if (answers.isCommitted(row)) {
				complete(row.id(), custody);
			}
			else {
				rowless.put(row.id(), custody);
			}
		}));
		return rowless;
	}

	/** Returns the row that decides a record, unless its unit had no database. */
	private Optional<CommitLog.Row> rowOf(String id) throws IOException {
		try {
			JournalRecord record = this.journal.read(id);
			return record.database.isEmpty() ? Optional.empty() : Optional.of(CommitLog.Row.of(id, record));
		}
		catch (JournalRecord.Unreadable ex) {
			if (!ex.torn) {
				throw ex;
			}
			return Optional.of(new CommitLog.Row(id, "", List.of()));
		}
	}

	private void complete(String id, RecordCustody custody) throws IOException {
		JournalRecord record = this.journal.read(id);
		Publication publication = Publication.resumed(this.targets, record, custody.staging(),
				this.journal.fileOf(id, this.journal.isMarkedCommitted(id)));
		// Someone else may have had custody, and finished, since the record was read.
		if (publication.isComplete() && !(custody.take() && this.journal.has(id))) {
			return;
		}
		publication.apply(custody.staging(), custody.folder().resolve(id + Publication.BIN), this.reserve,
				new FolderSyncs());
		this.journal.remove(id);
		publication.cleanUp(custody.staging());
		this.leftovers.spent(id, record);
		logger.info("Completed the file commit " + id + " in " + this.targets.root());
		settled(id, custody);
	}

	private void settled(String id, RecordCustody custody) throws IOException {
		this.unsettled.settled(id);
		if (!custody.isOfProcess()) {
			custody.delete();
		}
	}

	private void attempt(String id, RecordCustody custody, Action step) {
		Throwable failure = Failures.attempt(step);
		if (failure != null && !isOvertaken(id, custody)) {
			this.unsettled.failed(id, failure);
		}
	}

	/** Whether another process has taken the folder, or settled the record, meanwhile. */
	private boolean isOvertaken(String id, RecordCustody custody) {
		try {
			return !FileTrees.exists(custody.folder()) || !this.journal.has(id);
		}
		catch (IOException ex) {
			return false;
		}
	}

}
