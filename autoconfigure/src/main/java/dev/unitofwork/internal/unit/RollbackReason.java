package dev.unitofwork.internal.unit;

import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * Why a unit can no longer commit.
 *
 * @param reason completes "it was rolled back because"
 * @param cause the failure behind it, if any
 * @param lasting whether it outlives a rollback to a savepoint
 */
public record RollbackReason(String reason, @Nullable Throwable cause, boolean lasting) {

	/** Returns what the caller of the named unit is told. */
	public UnitRolledBackException explain(String unit) {
		return new UnitRolledBackException("Unit " + Text.quote(unit) + " was rolled back because " + this.reason,
				this.cause);
	}

}
