package dev.unitofwork.internal.unit;

import org.jspecify.annotations.Nullable;

/**
 * A moment in a unit's life to which it can roll back.
 *
 * @param position the position of the first handle after it
 * @param steps how many steps came before it
 * @param rollbackReason what kept the unit from committing then, if anything
 */
public record UnitSavepoint(int position, int steps, @Nullable RollbackReason rollbackReason) {

	public static final UnitSavepoint START = new UnitSavepoint(0, 0, null);

}
