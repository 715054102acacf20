package dev.unitofwork.test;

import dev.unitofwork.Units;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.internal.store.MemoryStore;

/**
 * Stores for a test that has no Spring context.
 */
public final class StandaloneStores {

	private StandaloneStores() {
	}

	/**
	 * Creates an empty store in memory. It commits and rolls back with the units, and
	 * refuses the paths that the real ones all do.
	 * @param units such as those of {@link StandaloneUnits}
	 * @return the store, which needs no closing
	 */
	public static StagedStore create(Units units) {
		return new MemoryStore(units);
	}

}
