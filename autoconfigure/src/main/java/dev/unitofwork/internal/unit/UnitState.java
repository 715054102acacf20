package dev.unitofwork.internal.unit;

/**
 * How far a unit has got. Only its {@link UnitCompletion} moves it on.
 */
public enum UnitState {

	/** The body runs, or the steps that may still object. */
	OPEN,

	/** No step objects, and no more that could are admitted. */
	PREPARED,

	/** The transaction manager is to commit. */
	COMMITTING,

	/** The transaction is being rolled back, whatever is reported later. */
	ROLLING_BACK,

	/** The verdict stands, and the participants follow a commit. */
	DECIDED,

	/** The steps that follow the verdict run. */
	FINISHING,

	/** All that is left is to release the handles. */
	ENDED

}
