package dev.unitofwork.internal.files;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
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

	private final DirectorySettings settings;

	private boolean started;

	private volatile boolean closed;

	public DefaultStagedDirectories(Units units, CommitLog log, Housekeeper housekeeper, DirectorySettings settings) {
		this.units = units;
		this.log = log;
		this.housekeeper = housekeeper;
		this.settings = settings;
		this.commits = Resource.of("staged files", () -> {
			if (units.current() instanceof DefaultUnit unit) {
				return Commits.enlistIn(unit, log);
			}
			throw new IllegalStateException("Staged files cannot follow the units of the application's own Units bean");
		}, Commits::release);
	}

	@Override
	public StagedDirectory open(Path root) {
		// Not under the lock: it runs the application's migrations, which may open one
		// too.
		if (!this.closed) {
			this.log.initialize();
		}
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
		if (!this.started) {

			this.housekeeper.every(this.settings.recoveryInterval(), "recovery", this::recover);
			this.housekeeper.every(this.settings.heartbeat(), "heartbeat", () -> each(Workspace::beat));
			this.started = true;
		}
		Workspace workspace = new Workspace(root, this.log, this.settings);
		workspace.open();
		DefaultStagedDirectory directory = new DefaultStagedDirectory(workspace, this.units, this.commits);
		this.directories.put(root, directory);
		return directory;
	}

	void recover() {
		each(Workspace::recover);
	}

	@Override
	public List<UnsettledCommit> unsettled() {
		return this.directories.values()
			.stream()
			.flatMap((directory) -> directory.workspace.unsettled.list().stream())
			.toList();
	}

	@Override
	public void close() {
		this.lock.lock();
		try {
			this.closed = true;
			each(Workspace::close);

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
