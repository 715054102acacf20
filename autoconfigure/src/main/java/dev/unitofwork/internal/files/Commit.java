package dev.unitofwork.internal.files;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome;
import dev.unitofwork.ResourceException;
import dev.unitofwork.file.Content;
import dev.unitofwork.internal.core.CommitLog;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import dev.unitofwork.internal.core.Transaction;
import org.jspecify.annotations.Nullable;

/**
 * What one unit changes in one directory, and the steps that make it follow the database.
 */
final class Commit {

	private static final String DRAFT = ".draft";

	final String id;

	/** Holds the staged files. */
	final Path folder;

	/** The thread that holds the paths, and so must not wait for them. */
	volatile @Nullable Thread committer;

	/** The name of the table that its row goes to, once it has one. */
	volatile String database = "";

	private final DefaultUnit unit;

	private final Workspace workspace;

	/** As in a {@link JournalRecord}. Guarded by this, like the staged files. */
	private final SortedMap<String, Change> changes = new TreeMap<>();

	private final Set<String> staged = new HashSet<>();

	private boolean sealed;

	/** Set while this is the one to look after a record in the journal. */
	private @Nullable JournalRecord record;

	/** Why not all files are in place, for the unit's caller. */
	private volatile @Nullable ResourceException unpublished;

	Commit(Workspace workspace, ProcessFolder process, DefaultUnit unit) {
		this.folder = process.path;
		this.workspace = workspace;
		this.unit = unit;
		this.id = process.name() + "_" + workspace.nextNumber();
	}

	void write(String name, Content content) throws IOException {
		String file = StagedNames.of(this.id, this.workspace.nextNumber());
		Path path = this.folder.resolve(file);
		try {
			change(name, new Change(file, StagedOutput.write(path, content)));
		}
		catch (IOException | RuntimeException | Error ex) {
			Failures.attemptAfter(ex, () -> Files.deleteIfExists(path));
			throw ex;
		}
	}

	synchronized void change(String name, Change change) {
		if (this.sealed) {
			throw new AlreadyClosedException("It is too late to change " + Text.quote(name) + ": the files of "
					+ this.unit.describe() + " are final. Start a new unit for further work");
		}
		Change before = this.changes.get(name);
		// For a rollback to a savepoint. A file that this replaces is kept for that.
		this.unit.onRollback(() -> restore(name, before));
		this.changes.put(name, change);
		if (!change.isDelete()) {
			this.staged.add(change.staged());
		}
	}

	private synchronized void restore(String name, @Nullable Change before) {
		if (!this.sealed && this.unit.decision() != Outcome.Status.UNKNOWN) {
			this.changes.compute(name, (key, undone) -> before);
		}
	}

	/** Returns the change to a path, for as long as only this unit sees it. */
	synchronized @Nullable Change changeOf(String name) {

		return this.changes.get(name);
	}

	void prepare() throws IOException {
		SortedMap<String, Change> all;
		synchronized (this) {
			this.sealed = true;
			all = new TreeMap<>(this.changes);
		}
		deleteReplaced(all);
		if (all.isEmpty()) {
			return;
		}
		Transaction transaction = this.unit.transaction();
		Connection connection = null;
		if (transaction != null && transaction.dataSource() != null) {
			connection = transaction.connection();
			if (connection == null) {
				throw new IllegalStateException("Files cannot follow the transaction of " + this.unit.describe()
						+ ", as its JPA provider does not show its connection. Give the factory a JpaVendorAdapter");
			}
			this.database = this.workspace.log.identify(connection);
		}
		JournalRecord prepared = new JournalRecord(this.database, all);
		claim(prepared);
		if (connection != null) {
			this.workspace.log.insert(connection, new CommitLog.Row(this.id, this.database),
					Journal.processOf(this.id));
		}

		else {
			this.unit.decideBy(() -> this.workspace.journal.markCommitted(this.id));
		}
		// After the insert, these also find out if someone took this process for dead.
		new PublicationCheck(this.workspace.targets, this.workspace.mounts, prepared, this.folder).run();
		this.workspace.journal.sync(this.id);
		Trees.sync(this.folder);
	}

	/**
	 * Leaves only files that the record names, so that recovery can tell if that is lost.
	 */
	private void deleteReplaced(SortedMap<String, Change> all) throws IOException {
		Set<String> replaced;
		synchronized (this) {
			replaced = new HashSet<>(this.staged);
		}
		all.values().forEach((change) -> replaced.remove(change.staged()));
		for (String file : replaced) {
			Files.deleteIfExists(this.folder.resolve(file));
		}
	}

	private void claim(JournalRecord prepared) throws IOException {
		Path draft = this.folder.resolve(this.id + DRAFT);
		synchronized (this) {
			this.staged.add(draft.getFileName().toString());
			this.record = prepared;
		}
		DiskAction write = () -> {
			this.workspace.journal.create();
			Files.write(draft, prepared.toBytes());
		};
		if (prepared.changes.values().stream().allMatch(Change::isDelete)) {
			this.workspace.reserve.spendOn(write);
		}
		else {
			write.run();
		}
		this.workspace.locks.claim(this.id, prepared, draft);
		this.committer = Thread.currentThread();
		synchronized (this) {
			this.staged.remove(draft.getFileName().toString());
		}
	}

	/** Whether the database has had its say, even if the unit has yet to hear it. */
	boolean isDecided() {
		Transaction transaction = this.unit.transaction();
		return this.unit.decision() != null || (transaction != null && transaction.isOver());
	}

	/**
	 * Follows the decision ahead of its turn, for an earlier step that needs its paths.
	 */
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
		Throwable failure = (published == null) ? null : Failures.attempt(() -> {
			Publication.first(this.workspace.targets, published, this.folder)
				.apply(this.folder, this.folder.resolve(this.id + Publication.BIN), this.workspace.reserve);
			this.workspace.journal.remove(this.id);
			this.workspace.leftovers.spent(this.id, published);
		});
		this.committer = null;
		if (failure != null) {
			this.workspace.handOvers.add(this.id, true, Text.oneLine(failure.toString()));
			this.unpublished = new ResourceException(
					"Not all files could be put in place in " + this.workspace.targets.root()
							+ ". Their bytes are kept, and the commit " + this.id + " will be completed later",
					failure);
		}
		if (this.unpublished != null) {
			throw this.unpublished;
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
			setAside(unprepared);
		}
		else if (released != null) {
			this.workspace.handOvers.add(this.id, false, "The outcome of " + this.unit.describe() + " is unknown");
		}
	}

	/** For a unit whose rows may have been committed before it had written its own. */
	private void setAside(JournalRecord unprepared) {
		try {
			Path draft = Files.write(this.folder.resolve(this.id + DRAFT), unprepared.toBytes());
			this.workspace.discards.setAside(this.id, draft, this.folder,
					"That is wrong for those whose rows were committed all the same, as by DDL");
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Could not set aside the files of " + this.unit.describe(), ex);
		}
	}

	/**
	 * Leaves the record, and the staged files that it names, to publication or recovery.
	 */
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
		Throwable stuck = claimed ? Failures.attempt(() -> this.workspace.journal.remove(this.id)) : null;
		this.committer = null;
		Failures failures = new Failures();
		if (stuck != null) {
			this.workspace.handOvers.add(this.id, false, Text.oneLine(stuck.toString()));
			failures.accept(stuck);
		}
		files.forEach((file) -> failures.attemptAll(() -> Files.deleteIfExists(this.folder.resolve(file))));
		this.workspace.reserve.refillIfSpent();
		failures.throwIfAny();
	}

}
