package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessMode;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.FolderModes;
import dev.unitofwork.internal.support.Text;

/**
 * Tries, before the decision, all that could keep a record's changes from being
 * published.
 *
 * @param targets the directory
 * @param mounts its mounts
 * @param record the changes
 * @param staging the folder of the staged files
 */
public record PublicationCheck(TargetPaths targets, MountCheck mounts, JournalRecord record, Path staging) {

	public void run() throws IOException {
		Set<Path> resolved = new HashSet<>();
		Set<Path> checked = new HashSet<>();
		for (Map.Entry<String, FileChange> entry : this.record.changes.entrySet()) {
			String name = entry.getKey();
			FileChange change = entry.getValue();
			Path target = this.targets.root().resolve(name);
			BasicFileAttributes present = FileTrees.attributes(target);
			// A delete removes a link itself, wherever the link leads.
			boolean link = !change.isDelete() && present != null && present.isSymbolicLink();
			// One file shows where its folder leads.
			if ((resolved.add(target.getParent()) || link) && !this.targets.nameOf(name, link).equals(name)) {
				throw new FileSystemException(name, null, "a link has come into its path");
			}
			if (present != null && present.isDirectory()) {
				checkMakesWay(name, target, change);
			}
			this.mounts.requireNoMountAt(target);
			if (present != null) {
				FolderModes.requireRemovable(target, present, this.staging);
			}
			Path folder = this.targets.existingFolderOf(target);
			if (!change.isDelete()) {
				Path staged = this.staging.resolve(change.staged());
				if (!FileTrees.exists(staged)) {
					throw new NoSuchFileException(staged.toString(), name,
							"the staged content was deleted by someone else");
				}
				folder = checkWrite(name, folder, present == null);
				if (present != null && !change.isMove() && FileTrees.isPosix(target) && FileTrees.leadsToFile(target)) {
					copyPermissions(target, staged);
				}
			}
			if ((!change.isDelete() || present != null) && checked.add(folder)) {
				checkFolder(folder);
			}
		}
	}

	private static void copyPermissions(Path target, Path staged) throws IOException {
		Set<PosixFilePermission> permissions = Files.getPosixFilePermissions(target);
		if (!permissions.equals(Files.getPosixFilePermissions(staged))) {
			// Opened first, as they may forbid that. The content's sync may be long past.
			try (FileChannel file = FileChannel.open(staged)) {
				Files.setPosixFilePermissions(staged, permissions);
				file.force(true);
			}
		}
	}

	/** A folder's own path can be changed only along with what is in it. */
	private void checkMakesWay(String name, Path folder, FileChange change) throws IOException {
		if (this.record.changeBelow(name + "/").isEmpty() || (!change.isDelete() && !isEmptied(name, folder))) {
			throw new FileSystemException(name, null, "is a folder. Delete that with deleteFolder first");
		}
	}

	private boolean isEmptied(String name, Path path) throws IOException {
		if (!FileTrees.isFolder(path)) {
			return FileChange.DELETE.equals(this.record.changes.get(name));
		}
		checkFolder(path);
		for (Path child : FileTrees.list(path)) {
			if (!isEmptied(name + "/" + child.getFileName(), child)) {
				return false;
			}
		}
		return true;
	}

	/** Returns the innermost folder on the way to a file that will be there for it. */
	private Path checkWrite(String name, Path nearest, boolean isNew) throws IOException {
		boolean blocked = isNew && FileTrees.leadsToFile(nearest);
		for (String folder : JournalRecord.foldersOf(name)) {
			FileChange change = this.record.changes.get(folder);
			if ((change != null) ? !change.isDelete()
					: blocked && this.targets.root().resolve(folder).equals(nearest)) {
				throw new FileSystemException(name, null,
						"needs " + Text.quote(folder) + " to be a folder, but that is a file");
			}
		}
		if (isNew) {
			Path target = this.targets.root().resolve(name);
			// The system refuses an overlong name only in a folder that exists, and the
			// nearest may go at any moment.
			for (Path part : nearest.relativize(target)) {
				requireValid(name, this.staging.resolve(part));
			}
			requireValid(name, blocked ? asLongAs(name) : target);
		}
		// This commit deletes the file that blocks the way.
		return blocked ? this.targets.existingFolderOf(nearest) : nearest;
	}

	/** Returns a path of dots, which can fail for nothing but its length. */
	private Path asLongAs(String name) {
		int length = name.getBytes(StandardCharsets.UTF_8).length;
		return this.targets.root().resolve("./".repeat((length - 1) / 2) + ((length % 2 == 0) ? ".." : "."));
	}

	private static void requireValid(String name, Path probe) throws IOException {
		try {
			Files.readAttributes(probe, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
		}
		catch (FileSystemException ex) {
			if (!(ex instanceof NoSuchFileException)) {
				throw new IOException(Text.quote(name) + " cannot be a file here: " + ex.getReason(), ex);
			}
		}
	}

	private void checkFolder(Path folder) throws IOException {
		try {
			folder.getFileSystem().provider().checkAccess(folder, AccessMode.WRITE);
			this.mounts.requireReachable(folder, this.staging);
		}
		catch (NoSuchFileException ex) {
			if (folder.equals(this.targets.root())) {
				throw ex;
			}
			checkFolder(this.targets.existingFolderOf(folder));
		}
	}

}
