package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.journal.DiskReserve;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.journal.JournalRecord;
import dev.unitofwork.internal.journal.TargetPaths;
import dev.unitofwork.internal.support.Failures;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * What recovery has given up. A missing row may be the wrong database's answer, so each
 * such commit is kept for a time: its record, and its files under the paths that they
 * were meant for.
 */
public final class DiscardedFiles {

	private static final Log logger = LogFactory.getLog(DiscardedFiles.class);

	private static final String RECORD = "record";

	private static final String FILES = "files";

	private final Path root;

	private final Path folder;

	private final DiskReserve reserve;

	private final Duration keep;

	public DiscardedFiles(Path root, DiskReserve reserve, Duration keep) {
		this.root = root;
		this.folder = root.resolve(TargetPaths.WORK).resolve("discarded");
		this.reserve = reserve;
		this.keep = keep;
	}

	/**
	 * Takes a record out of the journal, which decides against it, and then its files.
	 * @param caveat when that would be wrong, for the log
	 * @throws NoSuchFileException if someone else has decided first
	 */
	public void setAside(String id, Path record, Path staging, String caveat) throws IOException {
		move(record, this.folder.resolve(id).resolve(RECORD));
		logger.warn("Nothing shows that the file commit " + id + " in " + this.root
				+ " was committed, so it is set aside in " + place(id) + ". " + caveat
				+ ". To restore it, copy what its folder '" + FILES
				+ "' holds into the directory, and make the deletes that its record lists");

		gather(id, staging);
	}

	/** Keeps a staged file whose row exists, although no record names it. */
	void keepUnrecorded(String id, Path staged) throws IOException {
		move(staged, this.folder.resolve(id).resolve(staged.getFileName()));
		logger.error("The file commit " + id + " in " + this.root + " is committed, but its record is gone. Its file "
				+ staged.getFileName() + " was never put in place, and is set aside in " + place(id)
				+ ". To restore it, find its path from the rows, and copy it there");
	}

	private String place(String id) {
		return this.folder.resolve(id) + " for unitofwork.files.keep-discarded (" + this.keep.toHours() + " h)";
	}

	/** Returns the ids of all that is kept. */
	List<String> ids() throws IOException {
		return FileTrees.names(this.folder);
	}

	/** Fetches the still staged files of a record that was set aside. */
	void gather(String id, Path staging) throws IOException {
		Path home = this.folder.resolve(id);
		Map<String, FileChange> writes;
		try {
			writes = JournalRecord.parse(Files.readAllBytes(home.resolve(RECORD))).writes();
		}
		catch (NoSuchFileException ex) {
			return;
		}
		catch (JournalRecord.Unreadable ex) {
			for (Path staged : FileTrees.list(staging)) {
				if (FileChange.mayBelongTo(staged, id)) {
					move(staged, home.resolve(staged.getFileName()));
				}
			}
			return;
		}
		for (Map.Entry<String, FileChange> write : writes.entrySet()) {
			Path staged = staging.resolve(write.getValue().staged());
			// A record is written before its paths are checked, so one may be impossible.
			if (FileTrees.exists(staged) && Failures.attempt(() -> move(staged,
					home.resolve(FILES).resolve(RelativePaths.parse(home, write.getKey())))) != null) {
				move(staged, home.resolve(staged.getFileName()));
			}
		}
	}

	private void move(Path source, Path target) throws IOException {
		this.reserve.spendOn(() -> {
			FileTrees.createFolder(this.folder, FileTrees.ownerOnly(this.folder));
			FileTrees.renameCreatingFolders(source, target);
		});
		for (Path above = target.getParent(); above != null && !above.equals(this.root); above = above.getParent()) {
			FileTrees.syncIfFolder(above);
		}
	}

	/** Deletes what has been kept for long enough. */
	void expire() throws IOException {
		Instant now = Instant.now();
		for (Path kept : FileTrees.list(this.folder)) {
			if (FileTrees.is(kept,
					(home) -> Duration.between(home.lastModifiedTime().toInstant(), now).compareTo(this.keep) >= 0)) {
				FileTrees.delete(kept);
				logger.info("Deleted " + kept + ", which was older than unitofwork.files.keep-discarded");
			}
		}
	}

}
