package dev.unitofwork.internal.files;

import org.jspecify.annotations.Nullable;

/**
 * What a commit does to one path.
 *
 * @param staged the name of the staged file, or nothing to delete the path
 * @param fingerprint that of the staged file, unless the first release wrote it
 */
record Change(String staged, @Nullable Fingerprint fingerprint) {

	static final Change DELETE = new Change("", null);

	boolean isDelete() {
		return this.staged.isEmpty();
	}

}
