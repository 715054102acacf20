package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;

import dev.unitofwork.Body;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.recovery.DirectorySettings;
import dev.unitofwork.internal.recovery.OnDemandRecovery;
import dev.unitofwork.internal.support.Text;

/**
 * Waits for paths that a journal record holds, and settles the records that it can.
 *
 * @param root the directory
 * @param journal its journal
 * @param recovery its recovery
 * @param running the commits of this process's running units
 * @param settings how long to wait
 */
record PathLocks(Path root, Journal journal, OnDemandRecovery recovery, Collection<StagedChanges> running,
		DirectorySettings settings) {

	private static final long MIN_PAUSE_NANOS = TimeUnit.MICROSECONDS.toNanos(100);

	private static final long MAX_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

	/** Moves a draft into the journal, once no record overlaps it. */
	void claim(String id, JournalRecord record, Path draft) throws IOException {
		whenClear(this.journal.claim(id, record, draft), (journal) -> {
			// Looks first, so that its draft is not in the way of others who wait.
			Optional<Journal.Conflict> conflict = journal.glance(record::overlap, (other) -> true);
			return conflict.isPresent() ? conflict : journal.claim(id, record, draft);
		});
	}

	/** Waits while a commit has a file in hand, as its rows may be ahead of the file. */
	void awaitCurrent(String name) throws IOException {
		await((record) -> record.changeOf(name), (id) -> true);
	}

	/**
	 * The same for a folder, but only for the commits of now, as more may always come.
	 */
	void awaitCurrentBelow(String prefix) throws IOException {
		await((record) -> record.changeBelow(prefix), this.journal.ids()::contains);
	}

	private void await(Function<JournalRecord, Optional<String>> test, Predicate<String> wanted) throws IOException {
		Set<String> undecided = this.running.stream()
			.filter((commit) -> Thread.currentThread().equals(commit.committer) && !commit.isDecided())
			.map((commit) -> commit.id)
			.collect(Collectors.toSet());
		Body<Journal, Optional<Journal.Conflict>, IOException> look = (journal) -> journal.glance(test,
				wanted.and((id) -> !undecided.contains(id)));
		whenClear(look.call(this.journal), look);
	}

	private void whenClear(Optional<Journal.Conflict> first,
			Body<Journal, Optional<Journal.Conflict>, IOException> again) throws IOException {
		long start = System.nanoTime();
		long pause = MIN_PAUSE_NANOS;
		boolean late = false;
		for (Optional<Journal.Conflict> conflict = first; conflict.isPresent(); conflict = again.call(this.journal)) {
			String holder = Text.quote(conflict.get().path()) + " in " + this.root + " is held by the commit "
					+ conflict.get().id();
			if (late) {
				throw new IOException(holder + ", and was not free within unitofwork.files.lock-timeout");
			}
			clear(conflict.get().id(), holder, start);
			late = timeLeft(start).isNegative();
			// Random, so that two who made way for each other do not meet again.
			LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(pause / 2, pause));
			pause = Math.min(2 * pause, MAX_PAUSE_NANOS);
			if (Thread.currentThread().isInterrupted()) {
				throw new InterruptedIOException(holder + ", and the wait for it was interrupted");
			}
		}
	}

	private Duration timeLeft(long start) {
		return this.settings.lockTimeout().minusNanos(System.nanoTime() - start);
	}

	private void clear(String id, String holder, long start) throws IOException {
		StagedChanges own = this.running.stream().filter((commit) -> commit.id.equals(id)).findAny().orElse(null);
		if (own != null && Thread.currentThread().equals(own.committer)) {
			if (!own.isDecided()) {
				throw new IOException(holder + ", which this very thread has yet to finish");
			}
			own.followNow();
		}
		boolean wait = timeLeft(start).compareTo(this.settings.silence()) > 0;
		String reason = (own == null || own.committer == null) ? this.recovery.clear(id, wait, start) : null;
		if (reason != null && this.journal.has(id)) {
			throw new IOException(holder + ", which is unsettled: " + reason);
		}
	}

}
