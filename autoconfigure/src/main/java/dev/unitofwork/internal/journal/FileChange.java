package dev.unitofwork.internal.journal;

import org.jspecify.annotations.Nullable;

/**
 * What a commit does to one path.
 *
 * @param staged the name of the staged file, or nothing to delete the path
 * @param fingerprint that of the staged file, unless the first release wrote it
 */
public record FileChange(String staged, @Nullable Fingerprint fingerprint) {

	public static final FileChange DELETE = new FileChange("", null);

	public boolean isDelete() {
		return this.staged.isEmpty();
	}

}
