package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.TimeoutException;

import dev.unitofwork.Resource;
import dev.unitofwork.internal.disk.DiskAction;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.resource.Locks;

/**
 * What it takes to share a directory with the first release, and to finish its commits.
 * Its processes have no heartbeat and claim paths under one lock, and its records have no
 * fingerprints.
 *
 * @param work the work folder
 * @param lockTimeout how long to wait for that lock
 */
public record FirstRelease(Path work, Duration lockTimeout) {

	private static final Duration TICKS = Duration.ofMillis(50);

	/** Runs a step while no process of that release is claiming paths. */
	void excluded(DiskAction step) throws IOException {
		Path file = this.work.resolve("lock");
		if (!FileTrees.exists(file) || !isRunning()) {
			step.run();
			return;
		}
		Resource<FileLock> recipe = Locks.file(file, this.lockTimeout);
		try {
			FileLock lock = recipe.acquire();
			try {
				step.run();
			}
			finally {
				recipe.release(lock, Registry.NO_OUTCOME);
			}
		}
		catch (TimeoutException ex) {
			throw new IOException(
					"An instance of an earlier release held " + file + " for longer than unitofwork.files.lock-timeout",
					ex);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new InterruptedIOException("The wait for " + file + " was interrupted");
		}
		catch (Exception ex) {
			throw Failures.rethrow(ex);
		}
	}

	private boolean isRunning() throws IOException {
		for (String name : ProcessFolder.list(this.work)) {
			if (!FileTrees.exists(this.work.resolve(name).resolve(Heartbeat.FILE))) {
				return true;
			}
		}
		return false;
	}

	/**
	 * Whether a file's times prove that it was written before a record, and renamed after
	 * that had locked its path. A copy or a change of owner spoils such times, which
	 * shows on the process's lock.
	 */
	public static boolean hasPublished(Path target, Path record, Path staging) throws IOException {
		Path lock = staging.resolve(ProcessFolder.LOCK);
		if (!target.getFileSystem().supportedFileAttributeViews().contains("unix")
				|| !FileTrees.is(target, BasicFileAttributes::isRegularFile) || !FileTrees.exists(lock)) {
			return false;
		}
		Instant recorded = Files.getLastModifiedTime(record).toInstant();
		Instant renamed = changeTime(target);
		Duration uptime = Duration.between(changeTime(lock), recorded);
		// One tick of the clock may hold a whole commit, but also a whole copy.
		boolean later = renamed.isAfter(recorded) || (renamed.equals(recorded) && uptime.compareTo(TICKS) > 0);
		return later && !uptime.isNegative() && !Files.getLastModifiedTime(target).toInstant().isAfter(recorded)
				&& !renamed.isBefore(changeTime(record));

	}

	private static Instant changeTime(Path file) throws IOException {
		return ((FileTime) Files.getAttribute(file, "unix:ctime")).toInstant();
	}

}
