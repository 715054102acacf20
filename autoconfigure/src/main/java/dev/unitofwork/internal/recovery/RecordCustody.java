package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import org.jspecify.annotations.Nullable;

/**
 * The sole right to settle some records: those of a dead process, or one that a live
 * process has handed over. It is a folder, which is taken by renaming it to
 * {@code <subject>.by-<process>}, and given back as {@code <subject>.left}. Only one
 * rename can win, and it breaks every path of whoever had the folder before.
 */
final class RecordCustody implements AutoCloseable {

	private static final String LEFT = ".left";

	private static final Pattern NAME = Pattern.compile("(process-[0-9]+(?:_[0-9]+)?)(?:\\.left|\\.by-(.+))");

	/** The name of the process, or the id of the record. */
	final String subject;

	private final String taker;

	private final @Nullable SuspectProcess suspect;

	private Path folder;

	private boolean taken;

	private RecordCustody(String subject, Path folder, String taker, @Nullable SuspectProcess suspect) {
		this.subject = subject;
		this.folder = folder;
		this.taker = taker;
		this.suspect = suspect;
	}

	static RecordCustody of(SuspectProcess dead, String taker) {
		return new RecordCustody(dead.name(), dead.folder, taker, dead);
	}

	/** Returns the custody that a folder stands for, unless a live process has it. */
	static Optional<RecordCustody> ifFree(Path folder, String taker, Set<String> alive) {
		Matcher name = NAME.matcher(folder.getFileName().toString());
		return (name.matches() && (name.group(2) == null || !alive.contains(name.group(2))))
				? Optional.of(new RecordCustody(name.group(1), folder, taker, null)) : Optional.empty();
	}

	/** Returns the process or the record that a folder's name stands for. */
	static String subjectOf(String name) {
		Matcher matcher = NAME.matcher(name);
		return matcher.matches() ? matcher.group(1) : name;
	}

	static Path offered(Path parent, String subject) {
		return parent.resolve(subject + LEFT);
	}

	/** Makes the folder by which any process can take a subject into custody. */
	static Path offer(Path parent, String subject) throws IOException {
		Path folder = offered(parent, subject);
		FileTrees.createFolder(folder, FileTrees.ownerOnly(folder));
		return folder;
	}

	Path folder() {
		return this.folder;
	}

	boolean isOfProcess() {
		return ProcessFolder.isName(this.subject);
	}

	/** Returns the folder of the staged files. */
	Path staging() {
		return isOfProcess() ? this.folder : Objects.requireNonNull(this.folder.getParent());
	}

	/** Returns whether this process has it now, rather than someone who was faster. */
	boolean take() throws IOException {
		if (!this.taken) {
			if (this.suspect != null && !FileTrees.isPosix(this.folder)) {
				this.suspect.close(); // Windows renames no folder with an open file
			}
			this.taken = renameTo(".by-" + this.taker);
		}
		return this.taken;
	}

	private boolean renameTo(String suffix) throws IOException {
		Path next = this.folder.resolveSibling(this.subject + suffix);
		try {
			FileTrees.rename(this.folder, next);
			this.folder = next;
			return true;
		}
		catch (NoSuchFileException ex) {
			return false;
		}
	}

	/** Deletes the folder, which must have been taken. */
	void delete() throws IOException {
		if (this.suspect != null) {
			this.suspect.close(); // NFS keeps a file that is open
		}
		ProcessFolder.delete(this.folder);
		this.taken = false;
	}

	@Override
	public void close() throws IOException {
		try (this.suspect) {
			if (this.taken) {
				renameTo(LEFT);
			}
		}
	}

}
