package dev.unitofwork.internal.journal;

import java.nio.file.Path;
import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * What a commit does to one path.
 *
 * @param staged the name of the staged file, or nothing to delete the path
 * @param fingerprint that of the staged file, unless the first release wrote it
 */
public record FileChange(String staged, @Nullable Fingerprint fingerprint) {

	public static final FileChange DELETE = new FileChange("", null);

	private static final String SUFFIX = ".staged";

	public boolean isDelete() {
		return this.staged.isEmpty();
	}

	/** Whether its staged file is a committed one, under a second name. */
	public boolean isMove() {
		return this.fingerprint != null && this.fingerprint.moved();
	}

	/** Names a staged file so that it tells its commit even if the record is lost. */
	public static String stagedName(String id, long number) {
		return id + "-" + number + SUFFIX;
	}

	/** Returns the id of a file's commit, or nothing for one of the first release. */
	public static String commitOf(Path file) {
		String name = file.getFileName().toString();
		return name.endsWith(SUFFIX) ? name.substring(0, Math.max(0, name.lastIndexOf('-'))) : "";
	}

	public static boolean mayBelongTo(Path file, String id) {
		return file.toString().endsWith(SUFFIX) && List.of("", id).contains(commitOf(file));
	}

}
