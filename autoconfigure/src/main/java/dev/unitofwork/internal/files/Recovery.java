package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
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

	/** Those of the unsettled that recovery has tried. Guarded by the lock. */
	private final Set<String> failed = new HashSet<>();

	/**
	 * By id, the databases of the rows that are done with. They are deleted in batches.
	 */
	private final Map<String, String> spentRows = new ConcurrentHashMap<>();

	private final Targets targets;

	private final Journal journal;

	private final Lock renewing = new ReentrantLock();

	private volatile ProcessFolder process;

	private final Path work;

	private final CommitLog log;

	Recovery(Targets targets, Journal journal, CommitLog log) throws IOException {
		this.targets = targets;
		this.journal = journal;

		this.work = targets.root().resolve(Targets.WORK);
		this.log = log;
		this.process = ProcessFolder.create(this.work);
		Trees.sync(this.work);
	}

	/**
	 * Returns this process's folder: a new one, if the old was deleted or taken for dead.
	 */
	ProcessFolder process() throws IOException {
		if (!this.process.isIntact()) {
			this.renewing.lock();
			try {
				ProcessFolder lost = this.process;
				if (!lost.isIntact()) {
					logger.warn(lost.path + " is gone, and is replaced. Nothing may clean, or read from, that folder");
					this.process = ProcessFolder.create(this.work);
					Trees.sync(this.work);
					lost.close();
				}
			}
			finally {
				this.renewing.unlock();
			}
		}
		return this.process;
	}

	/**
	 * The steps after a decision to commit, for a running unit and for recovery alike.
	 */
	void complete(String id, JournalRecord record, boolean again) throws IOException {
		this.targets.publish(record, this.work.resolve(Journal.processOf(id)), again);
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
			this.unsettled.keySet().removeIf((id) -> !ids.contains(id) && !(isOwn(id) && this.own.containsKey(id)));
			this.failed.retainAll(ids);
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
	 * Tries to settle a record that is in someone's way.
	 * @return why that failed, or {@code null} if there is still hope
	 */
	@Nullable String clear(String id) {
		// If it is taken, recovery is at work already, and the caller must mind its
		// timeout.
		if (!this.lock.tryLock()) {
			return null;
		}
		try {
			if (ProcessFolder.isName(Journal.processOf(id))) {
				attempt("clean up after " + id, () -> recover(Journal.processOf(id)));
			}
			// One that was handed over just now has yet to be tried.
			return this.failed.contains(id) ? this.unsettled.get(id) : null;
		}
		finally {
			this.lock.unlock();
		}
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

	private void report(String id, Throwable failure) {
		String reason = Text.oneLine(failure.toString());
		this.failed.add(id);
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
		try (ProcessFolder folder = this.process) {
			attempt("clean up", () -> {
				recover(folder.name());
				if (this.own.isEmpty()) {
					delete(folder);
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
