package dev.unitofwork.internal.actiontable;

import java.util.Locale;

/**
 * What an action waits for. Each kind is one of db-scheduler's tasks.
 */
public enum ActionKind {

	/** A commit action, which exists only if its unit committed. */
	COMMIT,

	/** An undo whose unit may yet commit, or may have. */
	ARMED,

	/** An undo whose unit was seen to roll back. */
	UNDO;

	public String taskName() {
		return name().toLowerCase(Locale.ROOT);
	}

}
