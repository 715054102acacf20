package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

import dev.unitofwork.Unit;
import dev.unitofwork.internal.core.CommitLog;

/**
 * What this process has open in one directory's work folder.
 */
final class Workspace {

	final Targets targets;

	final Journal journal;

	final ProcessFolder process;

	final Recovery recovery;

	final CommitLog log;

	final Duration lockTimeout;

	/** The commits of running units, by unit. */
	final Map<Unit, Commit> commits = new ConcurrentHashMap<>();

	private final AtomicLong numbers = new AtomicLong();

	Workspace(Path root, CommitLog log, Duration lockTimeout) throws IOException {
		Path work = Files.createDirectories(root.resolve(Targets.WORK));
		this.targets = new Targets(root);
		this.journal = new Journal(work);
		this.process = ProcessFolder.create(work);
		this.recovery = new Recovery(this.targets, this.journal, this.process, log);
		this.log = log;
		this.lockTimeout = lockTimeout;
		Trees.sync(work);
		Trees.sync(root);
	}

	long nextNumber() {
		return this.numbers.incrementAndGet();
	}

}
