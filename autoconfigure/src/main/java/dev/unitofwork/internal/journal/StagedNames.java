package dev.unitofwork.internal.journal;

import java.nio.file.Path;
import java.util.List;

/**
 * The names of staged files, which tell their commit even if its record is lost. Those of
 * the first release are only a number.
 */
public final class StagedNames {

	private static final String SUFFIX = ".staged";

	private StagedNames() {
	}

	public static String of(String id, long number) {
		return id + "-" + number + SUFFIX;
	}

	/** Returns the id of a file's commit, or nothing if its name does not tell. */
	public static String commitOf(Path file) {
		String name = file.getFileName().toString();
		return name.endsWith(SUFFIX) ? name.substring(0, Math.max(0, name.lastIndexOf('-'))) : "";
	}

	public static boolean mayBelongTo(Path file, String id) {
		return file.toString().endsWith(SUFFIX) && List.of("", id).contains(commitOf(file));
	}

}
