package dev.unitofwork.internal.unit;

/**
 * All that is known of a unit as its transaction ends.
 *
 * @param state how far the unit had got
 * @param answer what the transaction was seen to do
 * @param failure what the commit threw
 * @param vetoed whether the unit stopped the commit from a callback
 * @param committedInPart whether the database committed some rows earlier, as at DDL
 */
public record Evidence(UnitState state, Answer answer, Failure failure, boolean vetoed, boolean committedInPart) {

	/** The one place that judges an outcome. In doubt, it is unknown. */
	Verdict verdict() {
		if (this.answer == Answer.COMMITTED && this.state != UnitState.ROLLING_BACK) {
			return Verdict.COMMITTED;
		}
		boolean rejected = this.answer == Answer.ROLLED_BACK
				|| (this.answer == Answer.NONE && this.failure == Failure.REJECTION);
		boolean undone = switch (this.state) {
			case OPEN, PREPARED -> this.answer != Answer.UNKNOWN;
			case COMMITTING -> this.vetoed || rejected;
			case ROLLING_BACK -> true;
			case DECIDED, FINISHING, ENDED -> throw new IllegalStateException("A unit is decided once");
		};
		if (!undone) {
			return Verdict.UNKNOWN;
		}
		return this.committedInPart ? Verdict.COMMITTED_IN_PART : Verdict.ROLLED_BACK;
	}

	/** What a transaction was seen to do. */
	public enum Answer {

		NONE, COMMITTED,

		/** The database rejected the commit, or the commit was never sent. */
		ROLLED_BACK,

		/**
		 * The commit got no answer. Or the manager left without a commit or a rollback,
		 * so that the pool may commit.
		 */
		UNKNOWN

	}

	/** What the exception of a commit shows. */
	public enum Failure {

		/** Nothing either way, or there was none. */
		NONE,

		/** The database said no, as for a constraint or a conflict. */
		REJECTION,

		/** The connection broke or timed out. */
		LOSS

	}

	/**
	 * A commit in the middle of a unit, as DDL makes on some databases.
	 *
	 * @param cause what made it, such as "a TRUNCATE statement"
	 * @param steps how many of the unit's steps belong to rows that it committed, or -1
	 * if it committed none
	 */
	public record PartialCommit(String cause, int steps) {

		public boolean keptRows() {
			return this.steps >= 0;
		}

	}

}
