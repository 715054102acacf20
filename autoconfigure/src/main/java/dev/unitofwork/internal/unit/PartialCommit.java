package dev.unitofwork.internal.unit;

/**
 * A commit in the middle of a unit, as DDL makes on some databases.
 *
 * @param cause what made it, such as "a TRUNCATE statement"
 * @param steps how many of the unit's steps belong to rows that it committed, or -1 if it
 * committed none
 */
record PartialCommit(String cause, int steps) {

	boolean keptRows() {
		return this.steps >= 0;
	}

}
