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
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.Action;
import dev.unitofwork.internal.core.CommitLog;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import dev.unitofwork.internal.core.UnsettledCommit;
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

	private final Map<String, String> unsettled = new ConcurrentSkipListMap<>();

	/**
	 * By id, the databases of the rows that are done with. They are deleted in batches.
	 */
	private final Map<String, String> spentRows = new ConcurrentHashMap<>();

	private final Targets targets;

	private final Journal journal;

	private final ProcessFolder process;

	private final Path work;

	private final CommitLog log;

	Recovery(Targets targets, Journal journal, ProcessFolder process, CommitLog log) {
		this.targets = targets;
		this.journal = journal;
		this.process = process;
		this.work = targets.root().resolve(Targets.WORK);
		this.log = log;
	}

	/**
	 * The steps after a decision to commit, for a running unit and for recovery alike.
	 */
	void complete(String id, JournalRecord record) throws IOException {
		if (record.database.isEmpty()) {
			this.journal.markCommitted(id);
		}
		this.targets.publish(record, this.work.resolve(Journal.processOf(id)));
		this.journal.remove(id);
		if (!record.database.isEmpty() && isOwn(id)) {
			this.spentRows.put(id, record.database);
		}
	}

	void handOver(String id, boolean committed, String reason) {
		this.unsettled.put(id, reason);
		this.own.put(id, committed);
	}

	void run() throws IOException {
		this.lock.lock();
		try {
			Set<String> processes = new TreeSet<>(ProcessFolder.list(this.work));
			Set<String> ids = ids();
			this.unsettled.keySet().removeIf((id) -> !ids.contains(id) && !this.own.containsKey(id));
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
			report(id, (failure instanceof JournalRecord.Unreadable) ? failure
					: new IOException("The folder of its staged files is gone"));
		}
	}

	/**
	 * Tries to settle a record that is in a writer's way.
	 * @return why it is still there, if that is known
	 */
	@Nullable String clear(String id) throws IOException {
		// If it is taken, recovery is at work already, and the writer must mind its
		// timeout.
		if (ProcessFolder.isName(Journal.processOf(id)) && this.lock.tryLock()) {
			try {
				attempt("clean up after " + id, () -> recover(Journal.processOf(id)));
			}
			finally {
				this.lock.unlock();
			}
		}
		return this.unsettled.get(id);
	}

	private void recover(String name) throws IOException, SQLException {
		if (name.equals(this.process.name())) {
			this.own.keySet().stream().filter(this::settle).forEach(this.own::remove);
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
			report(id, failure);
			return false;
		}
		this.unsettled.remove(id);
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
			complete(id, record);
		}
		else {
			this.journal.remove(id);
			for (String staged : record.changes.values().stream().filter((name) -> !name.isEmpty()).toList()) {
				Files.deleteIfExists(this.work.resolve(Journal.processOf(id)).resolve(staged));
			}
		}
		logger.info((committed ? "Completed" : "Discarded") + " the file commit " + id + " in " + this.targets.root());
	}

	private void report(String id, Throwable failure) {
		String reason = Text.oneLine(failure.toString());
		if (!reason.equals(this.unsettled.put(id, reason))) {
			logger.warn("Cannot settle the file commit " + Text.quote(id) + " in " + this.targets.root()
					+ ", so it is kept: " + reason);
		}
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
	void close() throws IOException {
		this.lock.lock();
		try (this.process) {
			attempt("clean up", () -> {
				recover(this.process.name());
				if (this.own.isEmpty()) {
					delete(this.process);
				}
			});
		}
		finally {
			this.lock.unlock();
		}
	}

	List<UnsettledCommit> unsettled() {
		return this.unsettled.entrySet()
			.stream()
			.map((entry) -> new UnsettledCommit(entry.getKey(), this.targets.root().toString(), entry.getValue()))
			.toList();
	}

	private Set<String> ids() throws IOException {
		return ProcessFolder.exclusively(this.work, this.journal::ids);
	}

	private boolean isOwn(String id) {
		return Journal.processOf(id).equals(this.process.name());
	}

	private void attempt(String what, Action action) {
		Throwable failure = Failures.attempt(action);
		if (failure != null) {
			logger.warn("Could not " + what + " in " + this.targets.root() + ": " + Text.oneLine(failure.toString()));
		}
	}

}
