package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.stream.Collectors;

import dev.unitofwork.Action;
import dev.unitofwork.internal.disk.OwnFolder;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Finds the records that no running unit looks after, has them settled, and cleans up.
 */
public final class Recovery {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	private final ReentrantLock lock = new ReentrantLock();

	/** Makes a pass wait for the rows that another pass has begun to delete. */
	private final ReentrantLock deleting = new ReentrantLock();

	private final Path work;

	private final OwnFolder process;

	private final PeerProcesses peers;

	private final RecordSettler settlements;

	private final Journal journal;

	private final UnsettledRecords unsettled;

	public Recovery(Path work, OwnFolder process, PeerProcesses peers, RecordSettler settlements) {
		this.work = work;
		this.process = process;
		this.peers = peers;
		this.settlements = settlements;
		this.journal = settlements.journal();
		this.unsettled = settlements.unsettled();
	}

	public void run() throws IOException {
		if (isReadOnly()) {
			return;
		}
		this.lock.lock();
		try {
			pass((name) -> true, true);
			attempt("delete what was set aside long ago", this.settlements.discards()::expire);
		}
		finally {
			this.lock.unlock();
		}
		// Not under the main lock, as it may have to wait for a busy pool.
		deleteSpentRows();
	}

	/** Settles what it can of a folder that this process has given up, and deletes it. */
	public void runFor(String process) {
		if (isReadOnly()) {
			return;
		}
		this.lock.lock();
		try {
			attempt("clean up", () -> pass(process::equals, false));
		}
		finally {
			this.lock.unlock();
		}
		deleteSpentRows();
	}

	private void deleteSpentRows() {
		this.deleting.lock();
		try {
			attempt("delete settled rows", this.settlements.leftovers()::deleteSpentRows);
		}
		finally {
			this.deleting.unlock();
		}
	}

	/** An instance that cannot write leaves recovery to the others. */
	private boolean isReadOnly() {
		return !Files.isWritable(this.work) && Files.isDirectory(this.work);
	}

	boolean isBusy() {
		return this.lock.isLocked();
	}

	/**
	 * Tries to settle a record that is in someone's way, unless recovery is at work.
	 * @param wait whether there is time to wait for a heartbeat
	 */
	void tryToSettle(String id, boolean wait) throws IOException {
		if (isReadOnly() || !this.lock.tryLock()) {
			return;
		}
		try (RecoveryScan scan = newScan()) {
			this.settlements.handOvers().renew(id::equals);
			scan.findDead(this.peers, Journal.processOf(id)::equals, wait);
			settle(List.of(id), scan, false);
		}
		finally {
			this.lock.unlock();
		}
	}

	private void pass(Predicate<String> processes, boolean wait) throws IOException {
		this.settlements.handOvers().renew((id) -> true);
		// Records first, as each is younger than the folder of its process.
		Set<String> ids = this.journal.ids();
		this.unsettled.retainFailures(ids);
		try (RecoveryScan scan = newScan()) {
			scan.findDead(this.peers, processes, wait);
			settle(ids.stream().filter((id) -> processes.test(Journal.processOf(id))).toList(), scan, true);
			Set<String> stuck = ids.stream()
				.filter((id) -> this.unsettled.hasFailedFor(id, Duration.ZERO))
				.map(Journal::processOf)
				.collect(Collectors.toSet());

			List<RecordCustody> done = scan.deadProcesses()
				.stream()
				.filter((dead) -> !stuck.contains(dead.subject))
				.toList();
			if (!done.isEmpty()) {
				attempt("clean up after dead processes", () -> this.settlements.leftovers().deleteFolders(done));
			}
		}
	}

	private RecoveryScan newScan() {
		return new RecoveryScan(this.work,
				Objects.requireNonNullElseGet(this.process.name(), ProcessFolder::unusedName));
	}

	private void settle(List<String> ids, RecoveryScan scan, boolean thorough) {
		Map<String, RecordCustody> records = new TreeMap<>();
		for (String id : ids) {
			Failures.attempt(() -> {
				String process = Journal.processOf(id);
				if (!ProcessFolder.isName(process)) {
					this.journal.read(id);
					throw new IOException("Its name is not that of a process's record");
				}
				if (scan.lacksFolderOf(process) && this.journal.has(id)) {
					scan.standInFor(process);
				}
				Optional.ofNullable(scan.custodyOf(id, thorough)).ifPresent((custody) -> records.put(id, custody));
			}, (failure) -> this.unsettled.failed(id, failure));
		}
		this.settlements.settle(records);
	}

	private void attempt(String what, Action action) {
		Failures.attempt(action, (failure) -> logger
			.warn("Could not " + what + " in " + this.work + ": " + Text.oneLine(failure.toString())));
	}

}
