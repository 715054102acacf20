package dev.unitofwork.internal.jdbc;

/**
 * When to create the commit table.
 */
public enum InitializeSchema {

	/** In an embedded database only. */
	EMBEDDED,

	/** In any database. */
	ALWAYS,

	/** Never: the application's own migrations do. */
	NEVER

}
