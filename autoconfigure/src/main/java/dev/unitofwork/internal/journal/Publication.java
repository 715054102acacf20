package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.FolderModes;
import dev.unitofwork.internal.disk.FolderSyncs;
import dev.unitofwork.internal.disk.RelativePaths;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * The changes of a committed record that are still to be made.
 * <p>
 * A process that stalls here may wake long after another has taken over. It can do no
 * harm, as each change is a rename out of, or into, a folder that was taken from it.
 */
public final class Publication {

	/** Ends the name that a file has for a moment while it is deleted. */
	public static final String BIN = ".deleted";

	/**
	 * Ends the path of a file that does not exist, whose delete removes its empty folder.
	 */
	public static final String EMPTY_FOLDER = "/.unitofwork-empty";

	/**
	 * Ends the name of a further link to a moved file, which stays until its record is
	 * gone. In a copy of the directory, nothing else shows that the file is in place.
	 */
	private static final String ORIGINAL = ".original";

	private final TargetPaths targets;

	private final JournalRecord record;

	private final SortedMap<String, String> writes = new TreeMap<>();

	/** The files that are in place already, by their folded names. */
	private final Map<String, String> done = new HashMap<>();

	private final Failures failures = new Failures();

	private boolean complete = true;

	private boolean moveMissing;

	private boolean madeFolders;

	private Publication(TargetPaths targets, JournalRecord record) {
		this.targets = targets;
		this.record = record;
	}

	/** Returns the publication of a unit that has just committed. */
	public static Publication first(TargetPaths targets, JournalRecord record, Path staging) throws IOException {
		Publication publication = new Publication(targets, record);
		for (Map.Entry<String, FileChange> entry : record.writes().entrySet()) {
			Path staged = staging.resolve(entry.getValue().staged());
			publication.plan(entry.getKey(), staged, FileTrees.exists(staged) ? null : "is gone");
		}
		return publication;
	}

	/**
	 * Returns what is left of a publication that may have begun. A file counts as in
	 * place only if its target proves that.
	 * @param file the record's file
	 */
	public static Publication resumed(TargetPaths targets, JournalRecord record, Path staging, Path file)
			throws IOException {
		Publication publication = new Publication(targets, record);
		for (Map.Entry<String, FileChange> entry : record.writes().entrySet()) {
			String name = entry.getKey();
			Fingerprint expected = entry.getValue().fingerprint();
			Path staged = staging.resolve(entry.getValue().staged());
			if (FileTrees.exists(staged)) {
				publication.plan(name, staged, (expected == null || expected.isIntact(staged)) ? null : "is damaged");
			}
			else if ((expected != null) ? isInPlace(expected, staged, targets.placeOf(name))
					: FirstRelease.hasPublished(targets.placeOf(name), file, staging)) {
				publication.done.put(RelativePaths.fold(name), name);
			}
			else {
				publication.plan(name, staged, "is gone, and the file in its place is not known to be that one");
			}
		}
		return publication;
	}

	private static boolean isInPlace(Fingerprint expected, Path staged, Path target) throws IOException {
		if (expected.matches(target)) {
			return true;
		}
		Path original = originalOf(staged);
		return FileTrees.exists(original) && expected.isIntact(original) && FileTrees.leadsToFile(target)
				&& Files.mismatch(original, target) < 0;
	}

	private static Path originalOf(Path staged) {
		return staged.resolveSibling(staged.getFileName() + ORIGINAL);
	}

	/** Deletes what was needed only for as long as the record was in the journal. */
	public void cleanUp(Path staging) {
		// What stays goes with the process's folder.
		this.record.changes.values()
			.stream()
			.filter(FileChange::isMove)
			.forEach(
					(move) -> Failures.attempt(() -> Files.deleteIfExists(originalOf(staging.resolve(move.staged())))));
	}

	private void plan(String name, Path staged, @Nullable String problem) {
		this.moveMissing |= problem != null && Objects.requireNonNull(this.record.changes.get(name)).isMove();
		if (problem == null) {
			this.writes.put(name, staged.getFileName().toString());
		}
		else if (this.complete) {
			this.complete = false;
			this.failures.accept(new IOException("The committed content of " + Text.quote(name) + ", staged as "
					+ staged.getFileName() + ", " + problem));
		}
	}

	/** Whether all of the record's content is at hand, or in place. */
	public boolean isComplete() {
		return this.complete;
	}

	/**
	 * Makes all the changes that it can. While content is missing it deletes nothing, as
	 * that may be the original of a lost copy. If a moved file is missing it replaces
	 * nothing either.
	 * @param bin a name for deleted files, in a folder that the caller alone holds
	 */
	public void apply(Path staging, Path bin, DiskReserve reserve, FolderSyncs syncs) {
		if (this.moveMissing) {
			this.failures.throwIfAny();
		}
		Set<String> emptied = new TreeSet<>(Comparator.reverseOrder());
		this.record.changes.forEach((name, change) -> this.failures.attemptAll(() -> {
			if (this.complete && change.isDelete() && (delete(name, bin) || name.endsWith(EMPTY_FOLDER))) {
				emptied.addAll(JournalRecord.foldersOf(name));
			}
		}));
		this.writes.forEach((name, staged) -> this.failures.attemptAll(() -> {
			boolean moved = Objects.requireNonNull(this.record.changes.get(name)).isMove();
			if (moved) {
				// Fails if an earlier attempt has made the link, or the disk is full.
				Failures.attempt(() -> Files.createLink(originalOf(staging.resolve(staged)), staging.resolve(staged)));
			}
			move(staging.resolve(staged), this.targets.placeOf(name), reserve);
			if (moved) {
				// A rename onto another link to the same file does nothing.
				Files.deleteIfExists(staging.resolve(staged));
			}
		}));
		// Fails for each folder that is not empty, as it should.
		emptied.stream()
			.map(this.targets.root()::resolve)
			.filter((folder) -> Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS))
			.forEach((folder) -> Failures.attempt(() -> {
				if (!FolderModes.hasOwnGroup(folder)) {
					FileTrees.deleteEmptyFolder(folder);
				}
			}));
		sync(syncs, this.madeFolders || !emptied.isEmpty());
		this.failures.throwIfAny();
	}

	/** Syncs each file's folder, and all those that lead to it. */
	private void sync(FolderSyncs syncs, boolean allChanged) {
		SortedMap<String, Boolean> changed = new TreeMap<>();
		for (String name : this.record.changes.keySet()) {
			changed.putIfAbsent("", allChanged);
			JournalRecord.foldersOf(name).forEach((folder) -> changed.putIfAbsent(folder, allChanged));
			changed.put(name.substring(0, Math.max(0, name.lastIndexOf('/'))), true);
		}
		changed.forEach((name, surely) -> {
			Path folder = this.targets.root().resolve(name);
			this.failures.attemptAll(surely ? () -> syncs.syncIfPresent(folder) : () -> syncs.syncIfChanged(folder));
		});
	}

	private void move(Path staged, Path target, DiskReserve reserve) throws IOException {
		try {
			FileTrees.rename(staged, target);
		}
		catch (NoSuchFileException ex) {
			this.madeFolders = true;
			// New folders need space, and it is too late to fail for lack of that.
			reserve.spendOn(() -> FileTrees.renameCreatingFolders(staged, target));
		}
		catch (FileSystemException ex) {
			if (!FileTrees.isFolder(target) || !FileTrees.exists(staged)) {
				throw ex;
			}
			FileTrees.deleteEmptyFolders(target);
			FileTrees.rename(staged, target);
		}
	}

	private boolean delete(String name, Path bin) throws IOException {
		Path target = this.targets.placeOf(name);
		// The file system may take another name, which is published, for this one.
		String published = this.done.get(RelativePaths.fold(name));
		if (!FileTrees.is(target, (found) -> !found.isDirectory())
				|| (published != null && Files.isSameFile(target, this.targets.root().resolve(published)))) {
			return false;
		}
		// A rename onto another link to the same file would do nothing.
		if (FileTrees.exists(bin)) {
			Files.delete(bin);
		}
		FileTrees.rename(target, bin);
		Files.deleteIfExists(bin);
		return true;
	}

}
