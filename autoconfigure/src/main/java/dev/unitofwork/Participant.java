package dev.unitofwork;

/**
 * Something that commits or rolls back with a {@link Unit}. It gets exactly one of
 * {@link #commit()}, {@link #rollback()} and {@link #unknown()}, on the thread that ends
 * the unit.
 */
public interface Participant {

	/**
	 * Does all that can fail, inside the transaction and after the {@code beforeCommit}
	 * actions.
	 * @throws Exception to roll the unit back
	 */
	default void prepare() throws Exception {
	}

	/**
	 * Makes the work visible, once the database has committed.
	 * @throws Exception if it fails; nothing is undone, the remaining steps run, and the
	 * caller gets {@link AfterCommitException}
	 */
	void commit() throws Exception;

	/**
	 * Undoes the work, whether or not it was prepared.
	 * @throws Exception if it fails; the remaining steps run
	 */
	void rollback() throws Exception;

	/**
	 * Learns that the database's answer was lost. Keep what either outcome needs.
	 * @throws Exception if it fails; the remaining steps run
	 */
	default void unknown() throws Exception {
	}

}
