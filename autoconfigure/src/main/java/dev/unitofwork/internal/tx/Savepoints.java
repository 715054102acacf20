package dev.unitofwork.internal.tx;

import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;

import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.Doom;
import dev.unitofwork.internal.core.Mark;
import org.jspecify.annotations.Nullable;

/**
 * Makes a unit follow the savepoints that others take in its transaction.
 */
final class Savepoints {

	private final DefaultUnit unit;

	private final Consumer<Throwable> failures;

	/** Weak, as Spring does not say when a savepoint is released. */
	private final Map<Object, Mark> taken = new WeakHashMap<>();

	private @Nullable Mark pending;

	private boolean announced;

	private boolean ownRollback;

	Savepoints(DefaultUnit unit) {
		this.unit = unit;
		this.failures = unit::logFailure;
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

	/** A listener will say when the database is done, which the undo steps wait for. */
	void announceRollback() {
		this.announced = true;
	}

	void rollingBack(Object savepoint) {
		if (!this.ownRollback) {
			// One that was never seen is older than the unit.
			this.pending = this.taken.getOrDefault(savepoint, Mark.START);
		}
		if (!this.announced) {
			rolledBack(null);
		}
	}

	void rolledBack(@Nullable Throwable failure) {
		Mark target = this.pending;
		this.pending = null;
		this.announced = false;
		if (target != null) {
			if (failure != null) {
				this.unit.doom(new Doom("its transaction could not return to a savepoint", failure, true));
			}
			this.unit.rollBackTo(target, null, this.failures);
		}
	}

}
