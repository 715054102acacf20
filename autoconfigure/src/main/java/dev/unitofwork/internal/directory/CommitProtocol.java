package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.concurrent.Executor;

import dev.unitofwork.ResourceException;
import dev.unitofwork.internal.disk.DiskAction;
import dev.unitofwork.internal.disk.FolderSyncs;
import dev.unitofwork.internal.journal.DiskReserve;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.journal.MountCheck;
import dev.unitofwork.internal.journal.Publication;
import dev.unitofwork.internal.journal.PublicationCheck;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.recovery.CommitLog;
import dev.unitofwork.internal.recovery.DiscardedFiles;
import dev.unitofwork.internal.recovery.LeftoverCleaner;
import dev.unitofwork.internal.recovery.RecordHandOver;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;

/**
 * What a commit does on the disk and in the table of one directory, in the order in which
 * it does it. It keeps nothing of any one commit.
 */
record CommitProtocol(TargetPaths targets, MountCheck mounts, DiskReserve reserve, Journal journal, PathLocks locks,
		CommitLog log, LeftoverCleaner leftovers, RecordHandOver handOver, DiscardedFiles discards, FolderSyncs syncs,
		Executor syncThreads) {

	/** Puts the record into the journal, which locks its paths. */
	void claim(String id, JournalRecord record, Path draft) throws IOException {
		DiskAction write = () -> {
			this.journal.create();
			Files.write(draft, record.toBytes());
		};
		if (record.changes.values().stream().allMatch(FileChange::isDelete)) {
			this.reserve.spendOn(write);
		}
		else {
			write.run();
		}
		this.locks.claim(id, record, draft);
	}

	/** Ties the record to the unit's verdict, and makes all durable that it needs. */
	void prepare(String id, JournalRecord record, Path folder, DefaultUnit unit, @Nullable Connection connection,
			BackgroundSyncs background) throws IOException {
		background.begin(() -> this.journal.sync(id));
		if (connection != null) {
			this.log.insert(connection, CommitLog.Row.of(id, record), Journal.processOf(id));
		}
		else {
			unit.decideBy(() -> this.journal.markCommitted(id));
		}
		// After the insert, these also find out if someone took this process for dead.
		new PublicationCheck(this.targets, this.mounts, record, folder).run();
		this.syncs.sync(folder);
		background.await();
		this.journal.requirePresent(id);
	}

	/** Follows a commit, or leaves that to recovery and throws. */
	void publish(String id, JournalRecord record, Path folder) {
		Failures.attempt(() -> {
			Publication publication = Publication.first(this.targets, record, folder);
			publication.apply(folder, folder.resolve(id + Publication.BIN), this.reserve, this.syncs);
			this.journal.remove(id);
			publication.cleanUp(folder);
			this.leftovers.spent(id, record);
		}, (failure) -> {
			this.handOver.add(id, true, Text.oneLine(failure.toString()));
			throw new ResourceException("Not all files could be put in place in " + this.targets.root()
					+ ". Their bytes are kept, and the commit " + id + " will be completed later", failure);
		});
	}

	/** Follows a rollback, or leaves that to recovery and throws. */
	void withdraw(String id) {
		Failures.attempt(() -> this.journal.remove(id), (failure) -> {
			this.handOver.add(id, false, Text.oneLine(failure.toString()));
			throw Failures.rethrow(failure);
		});
	}

	/** Follows an unknown outcome, by having recovery ask the table. */
	void leaveToRecovery(String id, DefaultUnit unit) {
		this.handOver.add(id, false, "The outcome of " + unit.describe() + " is unknown");
	}

	/** For a unit whose rows may have been committed before it had written its own. */
	void setAside(String id, JournalRecord record, Path draft, Path folder, DefaultUnit unit) {
		try {
			this.discards.setAside(id, Files.write(draft, record.toBytes()), folder,
					"That is wrong for those whose rows were committed all the same, as by DDL");
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Could not set aside the files of " + unit.describe(), ex);
		}
	}

}
