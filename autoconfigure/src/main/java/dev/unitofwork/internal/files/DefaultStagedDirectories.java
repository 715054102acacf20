package dev.unitofwork.internal.files;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Block;
import dev.unitofwork.Resource;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.core.CommitLog;
import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Housekeeper;
import dev.unitofwork.internal.core.UnsettledCommit;

/**
 * Keeps the application's staged directories open, and their recovery running.
 */
public final class DefaultStagedDirectories implements StagedDirectories, UnsettledCommit.Source, AutoCloseable {

	private final Map<Path, DefaultStagedDirectory> directories = new ConcurrentHashMap<>();

	private final Lock lock = new ReentrantLock();

	private final Units units;

	private final Resource<Commits> commits;

	private final CommitLog log;

	private final Housekeeper housekeeper;

	private final Duration lockTimeout;

	private final Duration recoveryInterval;

	private boolean closed;

	public DefaultStagedDirectories(Units units, CommitLog log, Housekeeper housekeeper, DirectorySettings settings) {
		this.units = units;
		this.log = log;
		this.housekeeper = housekeeper;
		this.lockTimeout = settings.lockTimeout();
		this.recoveryInterval = settings.recoveryInterval();
		this.commits = Resource.of("staged files", () -> {
			if (units.current() instanceof DefaultUnit unit) {
				return Commits.enlistIn(unit);
			}
			throw new IllegalStateException("Staged files cannot follow the units of the application's own Units bean");
		}, Commits::release);
	}

	@Override
	public StagedDirectory open(Path root) {
		this.lock.lock();
		try {
			if (this.closed) {
				throw new AlreadyClosedException("Cannot open " + root + ", as the application has shut down");
			}
			Path real = (Files.isDirectory(root) ? root : Files.createDirectories(root)).toRealPath();
			DefaultStagedDirectory directory = this.directories.get(real);
			return (directory != null) ? directory : openNew(real);
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Could not open the staged directory " + root + ": " + ex, ex);
		}
		finally {
			this.lock.unlock();
		}
	}

	private StagedDirectory openNew(Path root) throws IOException {
		for (Path other : this.directories.keySet()) {
			if (other.startsWith(root) || root.startsWith(other)) {
				throw new IllegalArgumentException(
						root + " and " + other + " cannot both be staged: one holds the other");
			}
		}
		if (this.directories.isEmpty()) {
			this.log.initialize();
			this.housekeeper.every(this.recoveryInterval, "recovery", this::recover);
		}
		DefaultStagedDirectory directory = new DefaultStagedDirectory(new Workspace(root, this.log, this.lockTimeout),
				this.units, this.commits);
		this.directories.put(root, directory);
		directory.workspace.recovery.run();
		return directory;
	}

	void recover() {
		each((workspace) -> workspace.recovery.run());
	}

	@Override
	public List<UnsettledCommit> unsettled() {
		return this.directories.values()
			.stream()
			.flatMap((directory) -> directory.workspace.recovery.unsettled.list().stream())
			.toList();
	}

	@Override
	public void close() {
		this.lock.lock();
		try {
			this.closed = true;
			// A unit that is still committing needs the folder, and its
			// lock, until the JVM ends.
			each((workspace) -> {
				if (workspace.commits.isEmpty()) {
					workspace.recovery.close();
				}
			});
		}
		finally {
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
