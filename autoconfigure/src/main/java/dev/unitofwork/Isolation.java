package dev.unitofwork;

/**
 * The isolation level of the database transaction that a unit starts.
 */
public enum Isolation {

	/** Whatever the database or the pool is set to. */
	DEFAULT,

	/** May see rows that others have not committed. */
	READ_UNCOMMITTED,

	/** Sees only committed rows. */
	READ_COMMITTED,

	/** A row reads the same each time. */
	REPEATABLE_READ,

	/** Behaves as if transactions ran one after another. */
	SERIALIZABLE

}
