package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

import javax.sql.DataSource;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.ResourceException;
import dev.unitofwork.file.Content;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Text;
import dev.unitofwork.internal.core.Transaction;
import org.jspecify.annotations.Nullable;

/**
 * What one unit changes in one directory, and the steps that make it follow the database.
 */
final class Commit {

	final String id;

	/** Holds the staged files. */
	final Path folder;

	/** The thread that holds the paths, and so must not wait for them. */
	volatile @Nullable Thread committer;

	private final DefaultUnit unit;

	private final Workspace workspace;

	/** As in a {@link JournalRecord}. Guarded by this, like the staged files. */
	private final SortedMap<String, String> changes = new TreeMap<>();

	private final Set<String> staged = new HashSet<>();

	private boolean sealed;

	/** Set while this is the one to look after a record in the journal. */
	private @Nullable JournalRecord record;

	Commit(Workspace workspace, ProcessFolder process, DefaultUnit unit) {
		this.folder = process.path;
		this.workspace = workspace;
		this.unit = unit;
		this.id = process.name() + "_" + workspace.nextNumber();
	}

	void write(String name, Content content) throws IOException {
		String file = this.workspace.nextNumber() + ".staged";
		Path path = this.folder.resolve(file);
		try {
			Trees.writeAndSync(path, content);
			change(name, file);
		}
		catch (IOException | RuntimeException | Error ex) {
			Failures.attemptAfter(ex, () -> Files.deleteIfExists(path));
			throw ex;
		}
	}

	synchronized void change(String name, String file) {
		if (this.sealed) {
			throw new AlreadyClosedException("It is too late to change " + Text.quote(name) + ": the files of "
					+ this.unit.describe() + " are final. Start a new unit for further work");
		}
		String before = this.changes.get(name);
		// For a rollback to a savepoint. A file that this replaces is kept until the end.
		this.unit.onRollback(() -> restore(name, before));
		this.changes.put(name, file);
		if (!file.isEmpty()) {
			this.staged.add(file);
		}
	}

	private synchronized void restore(String name, @Nullable String before) {
		this.changes.compute(name, (key, undone) -> before);
	}

	/**
	 * Returns a path's staged file, nothing if it is deleted, or {@code null} if
	 * unchanged.
	 */
	synchronized @Nullable String changeOf(String name) {
		return this.changes.get(name);
	}

	void prepare() throws IOException {
		SortedMap<String, String> all;
		synchronized (this) {
			this.sealed = true;
			all = new TreeMap<>(this.changes);
		}
		if (all.isEmpty()) {
			return;
		}
		Transaction transaction = this.unit.transaction();
		DataSource dataSource = (transaction != null) ? transaction.dataSource() : null;
		JournalRecord prepared = new JournalRecord((dataSource != null) ? this.workspace.log.identify(dataSource) : "",
				all);
		claim(prepared);
		if (dataSource != null) {
			this.workspace.log.insert(dataSource, this.id, Journal.processOf(this.id));
		}
		else {
			this.unit.decideBy(() -> this.workspace.journal.markCommitted(this.id));
		}
		// After the insert, these also find out if someone took this process for dead.
		this.workspace.targets.check(prepared, this.folder);
		this.workspace.journal.sync(this.id);
		Trees.sync(this.folder);
	}

	private void claim(JournalRecord prepared) throws IOException {
		synchronized (this) {
			this.staged.add(this.id + ".draft");
		}
		Path draft = Files.write(this.folder.resolve(this.id + ".draft"), prepared.toBytes());
		this.workspace.whenClear(() -> this.workspace.journal.claim(this.id, prepared, draft));
		this.committer = Thread.currentThread();
		synchronized (this) {
			this.record = prepared;
			this.staged.remove(this.id + ".draft");
		}
	}

	void publish() {
		JournalRecord published = letGo();
		Throwable failure = (published != null)
				? Failures.attempt(() -> this.workspace.recovery.complete(this.id, published, false)) : null;
		this.committer = null;
		if (failure != null) {
			this.workspace.recovery.handOver(this.id, true, Text.oneLine(failure.toString()));
			throw new ResourceException(
					"Not all files could be put in place in " + this.workspace.targets.root()
							+ ". Their bytes are kept, and the commit " + this.id + " will be completed later",
					failure);
		}
		synchronized (this) {
			this.changes.clear();
		}
	}

	void unknown() {
		if (letGo() != null) {
			this.workspace.recovery.handOver(this.id, false, "The outcome of " + this.unit.describe() + " is unknown");
		}
		this.committer = null;
	}

	/**
	 * Leaves the record, and the staged files that it names, to publication or recovery.
	 */
	private synchronized @Nullable JournalRecord letGo() {
		JournalRecord released = this.record;
		this.record = null;
		this.sealed = true;
		if (released != null) {
			released.changes.values().forEach(this.staged::remove);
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
			this.workspace.recovery.handOver(this.id, false, Text.oneLine(stuck.toString()));
			failures.accept(stuck);
		}
		files.forEach((file) -> failures.attemptAll(() -> Files.deleteIfExists(this.folder.resolve(file))));
		failures.throwIfAny();
	}

}
