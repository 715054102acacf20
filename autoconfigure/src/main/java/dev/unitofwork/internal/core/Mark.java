package dev.unitofwork.internal.core;

import org.jspecify.annotations.Nullable;

/**
 * A moment in a unit's life to which it can roll back.
 *
 * @param position the position of the first handle after it
 * @param steps how many steps came before it
 * @param doom what kept the unit from committing then, if anything
 */
public record Mark(int position, int steps, @Nullable Doom doom) {

	public static final Mark START = new Mark(0, 0, null);

}
