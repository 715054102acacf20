package dev.unitofwork;

/**
 * A running unit of work: a registry with an outcome.
 * <p>
 * A commit runs the {@code beforeCommit} actions, the participants' {@code prepare}, the
 * database's commit (which decides), the participants' {@code commit}, the
 * {@code afterCommit} actions and the releases. A rollback runs the database's, then
 * participants and {@code onRollback} actions in reverse, then the releases. All run on
 * the thread that ends the unit. A step that comes too late to run is refused with
 * {@link AlreadyClosedException}.
 */
public interface Unit extends DisposalRegistry {

	/** Returns the name of the call that started the unit. */
	String name();

	/** Returns how many calls are in the unit: 1 in the outermost. */
	int depth();

	/**
	 * Adds an action that runs inside the transaction, before the decision.
	 * @param action the action; if it throws, the unit rolls back
	 */
	void beforeCommit(Action action);

	/**
	 * Adds an action that runs after the commit, outside the transaction.
	 * @param action the action; if it throws, the remaining steps run and the caller gets
	 * {@link AfterCommitException}
	 */
	void afterCommit(Action action);

	/**
	 * Adds an action that runs after the database has rolled back.
	 * @param action the action; if it throws, the remaining steps run and its failure is
	 * suppressed on the cause of the rollback
	 */
	void onRollback(Action action);

	/**
	 * Adds a participant. One that is enlisted twice takes part once.
	 * @param participant the participant
	 */
	void enlist(Participant participant);

	/**
	 * Makes the unit roll back. In the outermost call that is quiet, and in a
	 * {@link Propagation#NESTED} call it quietly undoes that call alone. In a joined
	 * call, the outermost caller gets {@link UnitRolledBackException}.
	 */
	void setRollbackOnly();

	/** Returns whether the unit can no longer commit. */
	boolean isRollbackOnly();

}
