package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.Action;
import dev.unitofwork.internal.core.CommitLog;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * Settles the records that no running unit looks after: those of dead processes, and this
 * process's own after an unknown outcome or a failed publication.
 */
final class Recovery {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	private final Lock lock = new ReentrantLock();

	/**
	 * This process's records that were handed over, and whether each is known to be
	 * committed.
	 */
	private final Map<String, Boolean> own = new ConcurrentHashMap<>();

	final Unsettled unsettled;

	/**
	 * By id, the databases of the rows that are done with. They are deleted in batches.
	 */
	private final Map<String, String> spentRows = new ConcurrentHashMap<>();

	private final Targets targets;

	private final Journal journal;

	private final OwnFolder process;

	private final Path work;

	private final CommitLog log;

	Recovery(Targets targets, Journal journal, OwnFolder process, CommitLog log) {
		this.targets = targets;
		this.journal = journal;

		this.work = targets.root().resolve(Targets.WORK);
		this.log = log;
		this.process = process;
		this.unsettled = new Unsettled(targets.root());
	}

	/**
	 * The steps after a decision to commit, for a running unit and for recovery alike.
	 */
	void complete(String id, JournalRecord record, boolean again) throws IOException {
		this.targets.publish(record, this.work.resolve(Journal.processOf(id)), again);
		this.journal.remove(id);
		if (!record.database.isEmpty() && this.process.isOrWas(Journal.processOf(id))) {
			this.spentRows.put(id, record.database);
		}
	}

	void handOver(String id, boolean committed, String reason) {
		this.unsettled.expect(id, reason);
		this.own.put(id, committed);
	}

	void run() throws IOException {
		this.lock.lock();
		try {
			Set<String> processes = new TreeSet<>(ProcessFolder.list(this.work));
			Set<String> ids = ids();
			this.unsettled.retainFailures(ids);
			for (String id : ids) {
				if (!processes.contains(Journal.processOf(id)) && ids().contains(id)) {
					orphan(id);
				}
			}
			for (String name : processes) {
				attempt("clean up after " + name, () -> recover(name));
			}
			attempt("delete settled rows", this::deleteSpentRows);
		}
		finally {
			this.lock.unlock();
		}
	}

	/**
	 * Without its process's folder, there is no telling what was published and what was
	 * lost.
	 */
	private void orphan(String id) {
		if (!Files.isDirectory(this.work.resolve(Journal.processOf(id)))
				|| !ProcessFolder.isName(Journal.processOf(id))) {
			Throwable failure = Failures.attempt(() -> this.journal.read(id));
			this.unsettled.failed(id, (failure instanceof JournalRecord.Unreadable) ? failure
					: new IOException("The folder of its staged files is gone"));
		}
	}

	/**
	 * Tries to settle a record that is in someone's way.
	 * @return why that failed, or {@code null} if there is still hope
	 */
	@Nullable String clear(String id) {
		// If it is taken, recovery is at work already, and the caller
		// must mind its timeout.
		if (!this.lock.tryLock()) {
			return null;
		}
		try {
			if (ProcessFolder.isName(Journal.processOf(id))) {
				attempt("clean up after " + id, () -> recover(Journal.processOf(id)));
			}
			return this.unsettled.failureOf(id);
		}
		finally {
			this.lock.unlock();
		}
	}

	private void recover(String name) throws IOException, SQLException {
		if (this.process.isOrWas(name)) {
			settleOwn();
			return;
		}
		try (ProcessFolder dead = ProcessFolder.takeOver(this.work, name)) {
			if (dead != null && ids().stream()
				.filter((id) -> Journal.processOf(id).equals(name))
				.filter((id) -> !settle(id))
				.toList()
				.isEmpty()) {
				delete(dead);
			}
		}
	}

	private void settleOwn() {
		this.own.keySet().stream().filter(this::settle).forEach(this.own::remove);
	}

	private void delete(ProcessFolder folder) throws IOException, SQLException {
		this.journal.sync();
		this.log.deleteRowsOf(folder.name());
		folder.delete();
	}

	private boolean settle(String id) {
		Throwable failure = Failures.attempt(() -> {
			if (ids().contains(id)) {
				decide(id);
			}
		});
		if (failure != null) {
			this.unsettled.failed(id, failure);
			return false;
		}
		this.unsettled.settled(id);
		return true;
	}

	private void decide(String id) throws IOException, SQLException {
		boolean decided = this.own.getOrDefault(id, false) || this.journal.isMarkedCommitted(id);
		JournalRecord record;
		try {
			record = this.journal.read(id);
		}
		catch (JournalRecord.Unreadable ex) {
			if (!ex.torn || decided || this.log.isCommitted(null, id)) {
				throw ex;
			}
			record = new JournalRecord("", new TreeMap<>());
		}
		boolean committed = decided || (!record.database.isEmpty() && this.log.isCommitted(record.database, id));
		if (committed) {
			complete(id, record, true);
		}
		else {
			this.journal.remove(id);
			for (String staged : record.changes.values().stream().filter((name) -> !name.isEmpty()).toList()) {
				Files.deleteIfExists(this.work.resolve(Journal.processOf(id)).resolve(staged));
			}
		}
		logger.info((committed ? "Completed" : "Discarded") + " the file commit " + id + " in " + this.targets.root());
	}

	private void deleteSpentRows() throws SQLException {
		Map<String, List<String>> byDatabase = new HashMap<>();
		this.spentRows
			.forEach((id, database) -> byDatabase.computeIfAbsent(database, (key) -> new ArrayList<>()).add(id));
		// Dropped first: rows that stay behind go with the process's folder.
		byDatabase.values().forEach((ids) -> ids.forEach(this.spentRows::remove));
		for (Map.Entry<String, List<String>> rows : byDatabase.entrySet()) {
			this.log.deleteRows(rows.getKey(), rows.getValue());
		}
	}

	/** Settles what it can, and leaves the rest to the next process. */
	void close() {
		this.lock.lock();
		try {
			attempt("clean up", () -> this.process.close((folder) -> {
				settleOwn();
				if (this.own.isEmpty()) {
					delete(folder);
				}
			}));
		}
		finally {
			this.lock.unlock();
		}
	}

	private Set<String> ids() throws IOException {
		return ProcessFolder.exclusively(this.work, this.journal::ids);
	}

	private void attempt(String what, Action action) {
		Throwable failure = Failures.attempt(action);
		if (failure != null) {
			logger.warn("Could not " + what + " in " + this.targets.root() + ": " + Text.oneLine(failure.toString()));
		}
	}

}
