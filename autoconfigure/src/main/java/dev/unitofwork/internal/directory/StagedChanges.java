package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.LongSupplier;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome;
import dev.unitofwork.file.Content;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;

/**
 * What one unit changes in one directory, and how far that has got.
 */
final class StagedChanges {

	private static final String DRAFT = ".draft";

	final String id;

	/** Holds the staged files. */
	final Path folder;

	/** The thread that holds the paths, and so must not wait for them. */
	volatile @Nullable Thread committer;

	/** The name of the table that its row goes to, once it has one. */
	volatile String database = "";

	private final DefaultUnit unit;

	private final CommitProtocol protocol;

	private final LongSupplier numbers;

	/** As in a {@link JournalRecord}. Guarded by this, like the staged files. */
	private final SortedMap<String, FileChange> changes = new TreeMap<>();

	private final Set<String> staged = new HashSet<>();

	private boolean sealed;

	/** Set while this is the one to look after a record in the journal. */
	private @Nullable JournalRecord record;

	/** Why not all files are in place, for the unit's caller. */
	private volatile @Nullable Throwable unpublished;

	StagedChanges(CommitProtocol protocol, LongSupplier numbers, ProcessFolder process, DefaultUnit unit) {
		this.protocol = protocol;
		this.numbers = numbers;
		this.folder = process.path;
		this.unit = unit;
		this.id = process.name() + "_" + numbers.getAsLong();
	}

	void write(String name, Content content) throws IOException {
		String file = FileChange.stagedName(this.id, this.numbers.getAsLong());
		Path path = this.folder.resolve(file);
		try {
			change(name, new FileChange(file, StagedOutput.write(path, content)));
		}
		catch (IOException | RuntimeException | Error ex) {
			Failures.attemptAfter(ex, () -> Files.deleteIfExists(path));
			throw ex;
		}
	}

	synchronized void change(String name, FileChange change) {
		if (this.sealed) {
			throw new AlreadyClosedException("It is too late to change " + Text.quote(name) + ": the files of "
					+ this.unit.describe() + " are final. Start a new unit for further work");
		}
		FileChange before = this.changes.get(name);
		// For a rollback to a savepoint. A file that this replaces is kept for that.
		this.unit.onRollback(() -> restore(name, before));
		this.changes.put(name, change);
		if (!change.isDelete()) {
			this.staged.add(change.staged());
		}
	}

	private synchronized void restore(String name, @Nullable FileChange before) {
		if (!this.sealed && this.unit.decision() != Outcome.Status.UNKNOWN) {
			this.changes.compute(name, (key, undone) -> before);
		}
	}

	/** Returns the change to a path, for as long as only this unit sees it. */
	synchronized @Nullable FileChange changeOf(String name) {

		return this.changes.get(name);
	}

	void prepare() throws IOException {
		SortedMap<String, FileChange> all;
		synchronized (this) {
			this.sealed = true;
			all = new TreeMap<>(this.changes);
		}
		deleteReplaced(all);
		if (all.isEmpty()) {
			return;
		}
		Connection connection = null;
		if (this.unit.transaction().dataSource() != null) {
			connection = this.unit.transaction().connection();
			if (connection == null) {
				throw new IllegalStateException("Files cannot follow the transaction of " + this.unit.describe()
						+ ", as its JPA provider does not show its connection. Give the factory a JpaVendorAdapter");
			}
			this.database = this.protocol.log().identify(connection);
		}
		JournalRecord prepared = new JournalRecord(this.database, all);
		synchronized (this) {
			this.staged.add(this.id + DRAFT);
			this.record = prepared;
		}
		this.protocol.claim(this.id, prepared, this.folder.resolve(this.id + DRAFT));
		this.committer = Thread.currentThread();
		synchronized (this) {
			this.staged.remove(this.id + DRAFT);
		}
		this.protocol.prepare(this.id, prepared, this.folder, this.unit, connection);
	}

	/** Leaves only files that the record names, so that its loss would show. */
	private void deleteReplaced(SortedMap<String, FileChange> all) throws IOException {
		Set<String> replaced;
		synchronized (this) {
			replaced = new HashSet<>(this.staged);
		}
		all.values().forEach((change) -> replaced.remove(change.staged()));
		for (String file : replaced) {
			Files.deleteIfExists(this.folder.resolve(file));
		}
	}

	/** Whether the database has had its say, even if the unit has yet to hear it. */
	boolean isDecided() {
		return this.unit.decision() != null || this.unit.transaction().isOver();
	}

	/** Follows the verdict early, for an earlier step that needs its paths. */
	void followNow() {
		Outcome.Status decision = this.unit.decision();
		if (decision == Outcome.Status.COMMITTED) {
			publish();
		}
		else if (decision == Outcome.Status.ROLLED_BACK) {
			discard();
		}
		else {
			unknown();
		}
	}

	void publish() {
		JournalRecord published = letGo();
		if (published != null) {
			this.unpublished = Failures.attempt(() -> this.protocol.publish(this.id, published, this.folder));
		}
		this.committer = null;
		if (this.unpublished != null) {
			throw Failures.rethrow(this.unpublished);
		}
	}

	void unknown() {
		JournalRecord unprepared = null;
		synchronized (this) {
			if (this.record == null && !this.changes.isEmpty()) {
				unprepared = new JournalRecord("", new TreeMap<>(this.changes));
				this.record = unprepared;
			}
		}
		JournalRecord released = letGo();
		this.committer = null;
		if (unprepared != null) {
			this.protocol.setAside(this.id, unprepared, this.folder.resolve(this.id + DRAFT), this.folder, this.unit);
		}
		else if (released != null) {
			this.protocol.leaveToRecovery(this.id, this.unit);
		}
	}

	/** Leaves the record and its staged files to publication or recovery. */
	private synchronized @Nullable JournalRecord letGo() {
		JournalRecord released = this.record;
		this.record = null;
		this.sealed = true;
		this.changes.clear();
		if (released != null) {
			released.changes.values().forEach((change) -> this.staged.remove(change.staged()));
		}
		return released;
	}

	/** Removes all that is still this commit's own. */
	void discard() {
		List<String> files;
		boolean claimed;
		synchronized (this) {
			claimed = this.record != null;
			files = List.copyOf(this.staged);
			this.record = null;
			this.sealed = true;
			this.staged.clear();
			this.changes.clear();
		}
		Failures failures = new Failures();
		if (claimed) {
			failures.attemptAll(() -> this.protocol.withdraw(this.id));
		}
		this.committer = null;
		files.forEach((file) -> failures.attemptAll(() -> Files.deleteIfExists(this.folder.resolve(file))));
		this.protocol.reserve().refillIfSpent();
		failures.throwIfAny();
	}

}
