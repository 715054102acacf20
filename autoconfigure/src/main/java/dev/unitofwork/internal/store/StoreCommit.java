package dev.unitofwork.internal.store;

import java.io.IOException;

import dev.unitofwork.file.Content;

/**
 * One unit's work in one store, from its first change to its release.
 *
 * @param <C> the store's kind of content
 */
public interface StoreCommit<C extends StoredContent> {

	UnitChanges<C> changes();

	/** Keeps new bytes where no one else sees them. */
	C stage(String path, Content content) throws IOException;

	/** Returns what stands for a committed file under another path. */
	default C adopt(C committed) throws IOException {
		return committed;
	}

	/** Does all that can fail. */
	void prepare() throws IOException;

	/** Follows a commit. */
	void publish();

	/** Removes all that is still the unit's own. It is called again at the release. */
	void discard();

	/** Follows an unknown outcome. */
	void unknown();

	default void release() throws IOException {
	}

}
