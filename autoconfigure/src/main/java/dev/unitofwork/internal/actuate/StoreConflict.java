package dev.unitofwork.internal.actuate;

import java.util.List;

/**
 * Why no objects are deleted from a bucket.
 *
 * @param message the reason and the remedy
 * @param recordedOwner whether this database is on the very server that owned the store
 * before the conflict
 */
public record StoreConflict(String message, boolean recordedOwner) {

	/** Knows the conflicts of the open stores. */
	@FunctionalInterface
	public interface Source {

		List<StoreConflict> conflicts();

	}

}
