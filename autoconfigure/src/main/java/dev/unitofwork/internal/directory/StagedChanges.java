package dev.unitofwork.internal.directory;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;

import dev.unitofwork.Block;
import dev.unitofwork.Body;
import dev.unitofwork.Outcome;
import dev.unitofwork.file.Content;
import dev.unitofwork.internal.disk.FolderModes;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.journal.Fingerprint;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.store.ContentOutput;
import dev.unitofwork.internal.store.StoreCommit;
import dev.unitofwork.internal.store.UnitChanges;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * What one unit changes in one directory, and how far that has got.
 */
final class StagedChanges implements StoreCommit<DiskContent> {

	private static final String DRAFT = ".draft";

	private static final Log logger = LogFactory.getLog(StagedChanges.class);

	final String id;

	/** Holds the staged files. */
	final Path folder;

	/** The thread that holds the paths, and so must not wait for them. */
	volatile @Nullable Thread committer;

	/** Its row in the commit table, once it has one. */
	volatile CommitLog.@Nullable Row row;

	final DefaultUnit unit;

	private final CommitProtocol protocol;

	private final BackgroundSyncs syncs;

	private final LongSupplier numbers;

	private final UnitChanges<DiskContent> changes;

	private final Block<StagedChanges, IOException> onRelease;

	/** The names of the files that are this commit's to delete. Guarded by this. */
	private final Set<String> staged = new HashSet<>();

	/** Set while this is the one to look after a record in the journal. */
	private @Nullable JournalRecord record;

	/** Why not all files are in place, for the unit's caller. */
	private volatile @Nullable Throwable unpublished;

	StagedChanges(CommitProtocol protocol, LongSupplier numbers, ProcessFolder process, DefaultUnit unit,
			Block<StagedChanges, IOException> onRelease) {
		this.changes = new UnitChanges<>(unit);
		this.onRelease = onRelease;
		this.protocol = protocol;
		this.syncs = new BackgroundSyncs(protocol.syncThreads());
		this.numbers = numbers;
		this.folder = process.path;
		this.unit = unit;
		this.id = process.name() + "_" + numbers.getAsLong();
	}

	@Override
	public UnitChanges<DiskContent> changes() {
		return this.changes;
	}

	@Override
	public DiskContent stage(String name, Content content) throws IOException {
		return keep((file) -> {
			TargetPaths targets = this.protocol.targets();
			FileChannel channel = FolderModes.create(file, targets.existingFolderOf(targets.root().resolve(name)));
			try {
				CheckedOutputStream out = new CheckedOutputStream(Channels.newOutputStream(channel), new CRC32C());
				long size = ContentOutput.write(content, new BufferedOutputStream(out));
				this.syncs.syncAndClose(channel);
				return new Fingerprint(size, out.getChecksum().getValue(), false);
			}
			catch (Throwable ex) {
				Failures.attemptAfter(ex, channel::close);
				throw ex;
			}
		});
	}

	/** Stages a second link to a file, so that a move is a write and a delete. */
	@Override
	public DiskContent adopt(DiskContent committed) throws IOException {
		if (!Files.isSymbolicLink(committed.file())) {
			try {
				return keep((file) -> {
					Files.createLink(file, committed.file());
					return Fingerprint.ofMoved(committed.size(), committed.version().modified());
				});
			}
			catch (FileSystemException | UnsupportedOperationException ex) {
				logger.debug("Cannot link to " + Text.quote(committed.file().toString()) + ", so it is copied", ex);
			}
		}
		return stage(this.protocol.targets().root().relativize(committed.file()).toString(),
				(out) -> Files.copy(committed.file(), out));
	}

	private DiskContent keep(Body<Path, Fingerprint, IOException> creation) throws IOException {
		String name = FileChange.stagedName(this.id, this.numbers.getAsLong());
		Path file = this.folder.resolve(name);
		try {
			FileChange change = new FileChange(name, creation.call(file));
			DiskContent.Version version = DiskContent.Version.of(file)
				.orElseThrow(() -> new NoSuchFileException(file.toString(), null, "it was deleted by someone else"));
			synchronized (this) {
				this.changes.requireOpen();
				this.staged.add(name);
			}
			return new DiskContent(this.protocol.targets().root(), file, version, change);
		}
		catch (IOException | RuntimeException | Error ex) {
			Failures.attemptAfter(ex, () -> Files.deleteIfExists(file));
			throw ex;
		}
	}

	private static SortedMap<String, FileChange> forRecord(Map<String, Optional<DiskContent>> changes) {
		SortedMap<String, FileChange> all = new TreeMap<>();
		changes.forEach((name, content) -> all.put(name, content.map(DiskContent::staged).orElse(FileChange.DELETE)));
		return all;
	}

	@Override
	public void prepare() throws IOException {
		SortedMap<String, FileChange> all = forRecord(this.changes.seal());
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
			this.row = this.protocol.log().identify(connection, this.id);
		}
		CommitLog.Row own = this.row;
		JournalRecord prepared = (own != null) ? new JournalRecord(own.database(), own.servers(), all)
				: new JournalRecord("", List.of(), all);
		synchronized (this) {
			this.staged.add(this.id + DRAFT);
			this.record = prepared;
		}
		this.protocol.claim(this.id, prepared, this.folder.resolve(this.id + DRAFT));
		this.committer = Thread.currentThread();
		synchronized (this) {
			this.staged.remove(this.id + DRAFT);
		}
		Path root = this.protocol.targets().root();
		for (String name : all.keySet()) {
			if (this.changes.reliesOn(name)) {
				this.changes.verify(name, DiskContent.committed(root, root.resolve(name)));
			}
		}
		this.protocol.prepare(this.id, prepared, this.folder, this.unit, connection, this.syncs);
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

	@Override
	public void publish() {
		JournalRecord published = letGo();
		if (published != null) {
			this.unpublished = Failures.attempt(() -> this.protocol.publish(this.id, published, this.folder));
		}
		this.committer = null;
		if (this.unpublished != null) {
			throw Failures.rethrow(this.unpublished);
		}
	}

	@Override
	public void unknown() {
		JournalRecord unprepared = null;
		synchronized (this) {
			SortedMap<String, FileChange> all = forRecord(this.changes.seal());
			if (this.record == null && !all.isEmpty()) {
				unprepared = new JournalRecord("", List.of(), all);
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
		this.changes.clear();
		if (released != null) {
			released.changes.values().forEach((change) -> this.staged.remove(change.staged()));
		}
		return released;
	}

	@Override
	public void discard() {
		List<String> files;
		boolean claimed;
		synchronized (this) {
			claimed = this.record != null;
			files = List.copyOf(this.staged);
			this.record = null;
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

	@Override
	public void release() throws IOException {
		this.onRelease.run(this);
	}

}
