package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicLong;

import javax.sql.DataSource;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.FolderSyncs;
import dev.unitofwork.internal.disk.OwnFolder;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.DiskReserve;
import dev.unitofwork.internal.journal.FirstRelease;
import dev.unitofwork.internal.journal.Heartbeat;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.journal.MountCheck;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.recovery.DirectorySettings;
import dev.unitofwork.internal.recovery.DiscardedFiles;
import dev.unitofwork.internal.recovery.LeftoverCleaner;
import dev.unitofwork.internal.recovery.OnDemandRecovery;
import dev.unitofwork.internal.recovery.PeerProcesses;
import dev.unitofwork.internal.recovery.RecordHandOver;
import dev.unitofwork.internal.recovery.RecordSettler;
import dev.unitofwork.internal.recovery.Recovery;
import dev.unitofwork.internal.recovery.UnsettledRecords;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * What this process has open in one directory's work folder.
 */
final class Workspace {

	private static final Log logger = LogFactory.getLog(Workspace.class);

	final TargetPaths targets;

	final UnsettledRecords unsettled;

	final PathLocks locks;

	/** The commits of running units. */
	final Set<StagedChanges> commits = ConcurrentHashMap.newKeySet();

	private final AtomicLong numbers = new AtomicLong();

	private final AtomicLong beats = new AtomicLong();

	private final OwnFolder process = new OwnFolder(this::createFolder);

	private final ExecutorService syncThreads = BackgroundSyncs.newThreads();

	private final Path work;

	private final PeerProcesses peers;

	private final Recovery recovery;

	private final CommitProtocol protocol;

	private final MountCheck mounts;

	private final Journal journal;

	private final DiskReserve reserve;

	private final LeftoverCleaner leftovers;

	/** How many commits need the process's folder. Guarded by this, as is the next. */
	private int users;

	private boolean closed;

	Workspace(Path root, CommitLog log, DirectorySettings settings) throws IOException {
		this.work = root.resolve(TargetPaths.WORK);
		this.targets = new TargetPaths(root);
		this.mounts = new MountCheck(root);
		this.journal = new Journal(this.work, new FirstRelease(this.work, settings.lockTimeout()));
		this.reserve = new DiskReserve(this.work.resolve("reserve"));
		this.unsettled = new UnsettledRecords(root);
		RecordHandOver handOver = new RecordHandOver(this.work, this.journal, this.reserve, this.unsettled);
		this.peers = new PeerProcesses(this.work, settings);
		DiscardedFiles discards = new DiscardedFiles(root, this.reserve, settings.keepDiscarded());
		this.leftovers = new LeftoverCleaner(this.journal, log, discards);
		this.recovery = new Recovery(this.work, this.process, this.peers, new RecordSettler(this.targets, this.reserve,
				this.journal, log, handOver, discards, this.leftovers, this.unsettled));
		this.locks = new PathLocks(root, this.journal,
				new OnDemandRecovery(this.recovery, this.unsettled, log, this.syncThreads), this.commits, settings);
		// Windows may set a file's time only as it is closed, which follows its sync.
		Executor background = FileTrees.isPosix(root) ? this.syncThreads : Runnable::run;
		this.protocol = new CommitProtocol(this.targets, this.mounts, this.reserve, this.journal, this.locks, log,
				this.leftovers, handOver, discards, new FolderSyncs(), background);
	}

	/** Recovers before it makes a folder, as a dead process may have filled the disk. */
	void open() throws IOException {
		this.recovery.run();
		this.peers.requireSharedLocks();
		try {
			this.reserve.spendOn(this.process::get);
		}
		catch (AccessDeniedException ex) {
			throw ex;
		}
		catch (IOException ex) {
			// No type tells a volume that is read-only, or out of space or inodes.
			logger.warn(
					"Nothing can be written to " + this.targets.root() + ". Its files can only be read for now: " + ex);
		}
		this.reserve.refill();
	}

	private ProcessFolder createFolder() throws IOException {
		this.mounts.requireSameDisk();
		if (FileTrees.createFolder(this.work)) {
			FileTrees.sync(this.targets.root());
		}
		this.journal.create();
		return ProcessFolder.create(this.work, (folder) -> {
			beat(folder, Heartbeat.LockState.WAITING);
			FileTrees.sync(this.work);
		});
	}

	void beat() throws IOException {
		this.process.ifPresent((folder) -> beat(folder.path,
				folder.renewLock() ? Heartbeat.LockState.LOCKED : Heartbeat.LockState.WAITING));
	}

	private void beat(Path folder, Heartbeat.LockState state) throws IOException {
		Heartbeat.write(folder, this.beats.incrementAndGet(), state);
	}

	void recover() throws IOException {
		this.recovery.run();
		this.reserve.refill();
	}

	/** Begins a unit's commit, which keeps the process's folder until it ends. */
	StagedChanges begin(DefaultUnit unit) throws IOException {
		requireFollowable(unit);
		this.peers.requireSharedLocks();
		synchronized (this) {
			if (this.closed) {
				throw new AlreadyClosedException(
						"It is too late to change files in " + this.targets.root() + ": the application has shut down");
			}
			this.users++;
		}
		try {
			StagedChanges commit = new StagedChanges(this.protocol, this.numbers::incrementAndGet, this.process.get(),
					unit, this::end);
			this.commits.add(commit);
			return commit;
		}
		catch (IOException | RuntimeException | Error ex) {
			Failures.attemptAfter(ex, this::leave);
			throw ex;
		}
	}

	private void requireFollowable(DefaultUnit unit) {
		DataSource dataSource = unit.transaction().dataSource();
		if (dataSource != null) {
			this.protocol.log().requireUsable(dataSource);
		}
		else if (unit.transaction().isOnDatabase()) {
			throw new IllegalStateException("Files cannot follow the transaction of " + unit.describe()
					+ ", which is not on a known JDBC data source. Stage them in a unit that has none, or a JDBC or JPA "
					+ "transaction whose own manager is declared as a bean");
		}
	}

	private void end(StagedChanges commit) throws IOException {
		this.commits.remove(commit);
		Optional.ofNullable(commit.row).ifPresent(this.leftovers::deleteStrandedRows);
		leave();
	}

	/** Refuses new commits. The folder goes once the running ones have ended. */
	void close() throws IOException {
		synchronized (this) {
			this.closed = true;
			this.users++;
		}
		leave();
	}

	private void leave() throws IOException {
		synchronized (this) {
			if (--this.users > 0 || !this.closed) {
				return;
			}
		}
		this.syncThreads.shutdown();
		// From here on the folder is that of a dead process, to anyone who comes first.
		String name = this.process.name();
		this.process.close((folder) -> beat(folder, Heartbeat.LockState.CLOSED));
		this.recovery.runFor(Objects.requireNonNullElse(name, ""));
	}

}
