package dev.unitofwork.internal.tracking;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;

import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;

/**
 * The set of units that have begun and not ended. A thread normally has a slot to itself,
 * so entering costs one uncontended compare-and-set; only collisions go to a shared set.
 */
final class RunningUnits {

	private static final int SLOTS = 256;

	/** Keeps neighbouring slots on different cache lines. */
	private static final int SPACING = 32;

	private final AtomicReferenceArray<@Nullable DefaultUnit> slots = new AtomicReferenceArray<>(SLOTS * SPACING);

	private final Set<DefaultUnit> overflow = ConcurrentHashMap.newKeySet();

	void add(DefaultUnit unit) {
		if (!this.slots.compareAndSet(slotOf(unit), null, unit)) {
			this.overflow.add(unit);
		}
	}

	void remove(DefaultUnit unit) {
		int slot = slotOf(unit);
		if (this.slots.get(slot) == unit) {
			this.slots.setRelease(slot, null);
		}
		else {
			this.overflow.remove(unit);
		}
	}

	List<DefaultUnit> list() {
		List<DefaultUnit> units = new ArrayList<>(this.overflow);
		for (int slot = 0; slot < this.slots.length(); slot += SPACING) {
			DefaultUnit unit = this.slots.get(slot);
			if (unit != null) {
				units.add(unit);
			}
		}
		return units;
	}

	private static int slotOf(DefaultUnit unit) {
		return (int) (unit.starter().getId() & (SLOTS - 1)) * SPACING;
	}

}
