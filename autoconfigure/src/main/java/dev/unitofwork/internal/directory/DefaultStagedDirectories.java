package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Block;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.actuate.UnsettledCommit;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.recovery.DirectorySettings;
import dev.unitofwork.internal.store.StoreUnits;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Housekeeper;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.SmartInitializingSingleton;

/**
 * Keeps the application's staged directories open, and their recovery running.
 */
public final class DefaultStagedDirectories
		implements StagedDirectories, UnsettledCommit.Source, SmartInitializingSingleton, AutoCloseable {

	private final Map<Path, DefaultStagedDirectory> directories = new ConcurrentHashMap<>();

	private final Lock lock = new ReentrantLock();

	private final StoreUnits units;

	private final CommitLog log;

	private final Housekeeper housekeeper;

	private final DirectorySettings settings;

	/** That of the context above, whose directories this one shares. */
	private final @Nullable DefaultStagedDirectories parent;

	private @Nullable Runnable leaveParent;

	private boolean started;

	private volatile boolean closed;

	public DefaultStagedDirectories(StoreUnits units, CommitLog log, Housekeeper housekeeper,
			DirectorySettings settings, @Nullable DefaultStagedDirectories parent) {
		this.parent = parent;
		this.units = units;
		this.log = log;
		this.housekeeper = housekeeper;
		this.settings = settings;
	}

	@Override
	public StagedDirectory open(Path root) {
		// Not under the lock: it runs migrations, which may open a directory too.
		if (!this.closed) {
			this.log.initialize();
		}
		this.lock.lock();
		try {
			if (this.closed) {
				throw new AlreadyClosedException("Cannot open " + root + ", as the application has shut down");
			}
			Path real = (Files.isDirectory(root) ? root : Files.createDirectories(root)).toRealPath();
			joinParent();
			DefaultStagedDirectory directory = find(real);
			return (directory != null) ? directory : openNew(real);
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Could not open the staged directory " + root + ": " + ex, ex);
		}
		finally {
			this.lock.unlock();
		}
	}

	private @Nullable DefaultStagedDirectory find(Path root) {
		DefaultStagedDirectory own = this.directories.get(root);
		return (own != null || this.parent == null) ? own : this.parent.find(root);
	}

	@Override
	public void afterSingletonsInstantiated() {
		if (this.parent != null && this.parent.isInUse()) {
			this.log.initialize();
		}
		this.lock.lock();
		try {
			joinParent();
		}
		finally {
			this.lock.unlock();
		}
	}

	private boolean isInUse() {
		return !this.directories.isEmpty() || (this.parent != null && this.parent.isInUse());
	}

	/** What a crash left in the parent's directories may need this context's database. */
	private void joinParent() {
		if (this.parent != null && this.leaveParent == null) {
			this.leaveParent = this.log.shareWith(this.parent.log);
			for (DefaultStagedDirectories above = this.parent; above != null; above = above.parent) {
				above.recover();
			}
		}
	}

	private StagedDirectory openNew(Path root) throws IOException {
		for (Path other : this.directories.keySet()) {
			if (other.startsWith(root) || root.startsWith(other)) {
				throw new IllegalArgumentException(
						root + " and " + other + " cannot both be staged: one holds the other");
			}
		}
		if (!this.started) {

			this.housekeeper.every(this.settings.recoveryInterval(), "recovery", this::recover);
			this.housekeeper.every(this.settings.heartbeat(), "heartbeat", () -> each(Workspace::beat));
			this.started = true;
		}
		Workspace workspace = new Workspace(root, this.log, this.settings);
		workspace.open();
		DefaultStagedDirectory directory = new DefaultStagedDirectory(workspace, this.units);
		this.directories.put(root, directory);
		return directory;
	}

	void recover() {
		each(Workspace::recover);
	}

	@Override
	public List<UnsettledCommit> unsettled() {
		Stream<UnsettledCommit> own = this.directories.values()
			.stream()
			.flatMap((directory) -> directory.workspace.unsettled.list().stream());
		return ((this.parent != null) ? Stream.concat(own, this.parent.unsettled().stream()) : own).toList();
	}

	@Override
	public void close() {
		this.lock.lock();
		try {
			this.closed = true;
			each(Workspace::close);
			if (this.parent != null && this.leaveParent != null) {
				// For the rows of this context's units.
				Failures.attempt(this.parent::recover);
			}
		}
		finally {
			Optional.ofNullable(this.leaveParent).ifPresent(Runnable::run);
			this.directories.clear();
			this.lock.unlock();
		}
	}

	private void each(Block<Workspace, IOException> step) {
		Failures failures = new Failures();
		this.directories.values().forEach((directory) -> failures.attemptAll(() -> step.run(directory.workspace)));
		failures.throwIfAny();
	}

}
