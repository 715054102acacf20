package dev.unitofwork.internal.connection;

import java.sql.SQLException;

import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.Evidence;
import dev.unitofwork.internal.unit.RollbackReason;
import org.jspecify.annotations.Nullable;

/**
 * Tells a unit what it means that its transaction has ended before the unit did: the unit
 * can no longer commit, can no longer roll back completely, or both.
 */
final class EarlyEnds {

	private static final String AUTO_COMMIT = "auto-commit, which it had switched on,";

	private final DefaultUnit unit;

	/** Whether rows may have been written since the transaction last began. */
	private boolean written;

	/** Whether any statement may have run since the transaction last began. */
	private boolean begun;

	private boolean autoCommit;

	private @Nullable RollbackReason rollbackReason;

	EarlyEnds(DefaultUnit unit, boolean written) {
		this.unit = unit;
		this.written = written;
		this.begun = written;
	}

	/** Describes a commit that may have included any of the unit's work. */
	static Evidence.PartialCommit commitAtAnyTime(String cause) {
		return new Evidence.PartialCommit(cause, Integer.MAX_VALUE);
	}

	/**
	 * Describes what a commit at this moment would keep.
	 * @param writes whether the call that may commit may also write rows
	 */
	Evidence.PartialCommit possibleCommit(String cause, boolean writes) {
		return new Evidence.PartialCommit(cause, (writes || this.written) ? this.unit.savepoint().steps() : -1);
	}

	void ran() {
		this.begun = true;
	}

	void wrote() {
		this.begun = true;
		this.written = true;
		if (this.autoCommit) {
			committed(possibleCommit(AUTO_COMMIT, true));
		}
	}

	boolean hasWritten() {
		return this.written;
	}

	void autoCommit(boolean on) {
		if (on && !this.autoCommit) {
			committed(possibleCommit(AUTO_COMMIT, false));
		}
		this.autoCommit = on;
	}

	boolean isAutoCommit() {
		return this.autoCommit;
	}

	void committed(Evidence.PartialCommit commit) {
		this.unit.committedSoFar(commit);
	}

	/** Takes note of a commit that is certain, and so leaves no rows pending. */
	void committedManually() {
		committed(possibleCommit("a manual commit", false));
		this.written = false;
		this.begun = false;
	}

	/**
	 * Takes note of a rollback of the connection.
	 * @param expected whether it may be the transaction manager's, whose cause the unit
	 * knows better
	 */
	void rolledBack(boolean expected) {
		if (this.begun && this.rollbackReason == null) {
			this.rollbackReason = new RollbackReason("its connection was rolled back manually", null, true);
			if (!expected) {
				this.unit.preventCommit(this.rollbackReason);
			}
		}
		this.written = false;
	}

	void rolledBackByDatabase(@Nullable SQLException cause) {
		preventCommit("the database ended its transaction, or may have, as after a deadlock or a lost connection. "
				+ "Do not catch such an exception: retry the whole unit", cause);
	}

	void failedOnPostgres(@Nullable SQLException cause) {
		preventCommit(JdbcDatabase.FAILED_ON_POSTGRES, cause);
		this.written = false;
	}

	void endedInUnknownWay(Evidence.PartialCommit commit, @Nullable SQLException cause) {
		committed(commit);
		preventCommit(commit.cause() + " ended its transaction, and may have rolled it back", cause);
	}

	private void preventCommit(String reason, @Nullable SQLException cause) {
		if (this.rollbackReason == null) {
			this.rollbackReason = new RollbackReason(reason, cause, true);
			this.unit.preventCommit(this.rollbackReason);
		}
	}

	@Nullable RollbackReason rollbackReason() {
		return this.rollbackReason;
	}

}
