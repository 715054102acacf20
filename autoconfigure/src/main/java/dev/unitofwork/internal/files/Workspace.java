package dev.unitofwork.internal.files;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

import dev.unitofwork.Unit;
import dev.unitofwork.internal.core.CommitLog;
import dev.unitofwork.internal.core.Text;

/**
 * What this process has open in one directory's work folder.
 */
final class Workspace {

	private static final long MIN_PAUSE_NANOS = TimeUnit.MICROSECONDS.toNanos(100);

	private static final long MAX_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

	final Targets targets;

	final Journal journal;

	final OwnFolder process;

	final Recovery recovery;

	final CommitLog log;

	private final Duration lockTimeout;

	/** The commits of running units, by unit. */
	final Map<Unit, Commit> commits = new ConcurrentHashMap<>();

	private final AtomicLong numbers = new AtomicLong();

	Workspace(Path root, CommitLog log, Duration lockTimeout) throws IOException {
		Path work = Files.createDirectories(root.resolve(Targets.WORK));
		this.targets = new Targets(root);
		this.journal = new Journal(work);

		this.process = new OwnFolder(() -> {
			ProcessFolder folder = ProcessFolder.create(work);
			Trees.sync(work);
			return folder;
		});
		this.process.get();
		this.recovery = new Recovery(this.targets, this.journal, this.process, log);
		this.log = log;
		this.lockTimeout = lockTimeout;

		Trees.sync(root);
	}

	long nextNumber() {
		return this.numbers.incrementAndGet();
	}

	/**
	 * Repeats an attempt until no record is in its way, and settles those that it can.
	 */
	void whenClear(Attempt attempt) throws IOException {
		long start = System.nanoTime();
		boolean late = false;
		for (long pause = MIN_PAUSE_NANOS;; pause = Math.min(2 * pause, MAX_PAUSE_NANOS)) {
			Journal.Conflict conflict = attempt.run().orElse(null);
			if (conflict == null) {
				return;
			}
			String holder = Text.quote(conflict.path()) + " in " + this.targets.root() + " is held by the commit "
					+ conflict.id();
			if (late) {
				throw new IOException(holder + ", and was not free within unitofwork.files.lock-timeout");
			}
			String reason = this.recovery.clear(conflict.id());
			if (reason != null) {
				throw new IOException(holder + ", which is unsettled: " + reason);
			}
			late = Duration.ofNanos(System.nanoTime() - start).compareTo(this.lockTimeout) > 0;
			LockSupport.parkNanos(pause);
			if (Thread.currentThread().isInterrupted()) {
				throw new InterruptedIOException(holder + ", and the wait for it was interrupted");
			}
		}
	}

	/** Waits while a commit has a file in hand, as its rows may be ahead of the file. */
	void awaitCurrent(String name) throws IOException {
		Set<String> own = this.commits.values()
			.stream()
			.filter((commit) -> Thread.currentThread().equals(commit.committer))
			.map((commit) -> commit.id)
			.collect(Collectors.toSet());
		whenClear(() -> this.journal.find((record) -> record.changeOf(name), own));
	}

	@FunctionalInterface
	interface Attempt {

		/** Returns what was in the way, if anything. */
		Optional<Journal.Conflict> run() throws IOException;

	}

}
