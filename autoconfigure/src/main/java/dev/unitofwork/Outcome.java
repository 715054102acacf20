package dev.unitofwork;

import org.jspecify.annotations.Nullable;

/**
 * How the owner of a resource ended.
 *
 * @param status what became of the unit
 * @param failure what the body of the unit, or of {@link DisposalRegistry#use}, threw, or
 * else what kept the unit from committing
 */
public record Outcome(Status status, @Nullable Throwable failure) {

	/**
	 * What became of a unit.
	 */
	public enum Status {

		/** The work is committed. */
		COMMITTED,

		/** The work is undone. */
		ROLLED_BACK,

		/**
		 * The database's answer was lost, or DDL committed a part: the work may or may
		 * not be committed.
		 */
		UNKNOWN,

		/** The resource was released early, or not by a unit. */
		NONE

	}

}
