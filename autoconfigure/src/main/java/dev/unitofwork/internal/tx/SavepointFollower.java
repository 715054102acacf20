package dev.unitofwork.internal.tx;

import java.util.Map;
import java.util.WeakHashMap;

import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.RollbackReason;
import dev.unitofwork.internal.unit.UnitSavepoint;
import org.jspecify.annotations.Nullable;

/**
 * Makes a unit follow the savepoints that others take in its transaction. A nested
 * transaction is seen by the listener, which knows its manager and comes after the
 * database. One that is taken by hand is seen by the synchronization alone.
 */
final class SavepointFollower {

	private final DefaultUnit unit;

	/** Weak, as Spring does not say when a savepoint is released. */
	private final Map<Object, UnitSavepoint> taken = new WeakHashMap<>(1);

	/** Set while the listener handles a rollback, which the synchronization sees too. */
	boolean listening;

	private boolean ownRollback;

	SavepointFollower(DefaultUnit unit) {
		this.unit = unit;
	}

	void taken(Object savepoint) {
		this.taken.put(savepoint, this.unit.savepoint());
	}

	/** Runs the rollback of one of the unit's nested calls, which undoes its own work. */
	void unfollowed(Runnable rollback) {
		this.ownRollback = true;
		try {
			rollback.run();
		}
		finally {
			this.ownRollback = false;
		}
	}

	void rolledBack(Object savepoint, @Nullable Throwable failure) {
		if (this.listening || this.ownRollback) {
			return;
		}
		if (failure != null) {
			this.unit
				.preventCommit(new RollbackReason("its transaction could not return to a savepoint", failure, true));
		}
		// One that was never seen is older than the unit.
		this.unit.rollBackTo(this.taken.getOrDefault(savepoint, UnitSavepoint.START), null, this.unit::logFailure);
	}

}
