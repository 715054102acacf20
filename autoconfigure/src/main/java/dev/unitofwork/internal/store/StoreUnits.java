package dev.unitofwork.internal.store;

import java.util.concurrent.atomic.AtomicLong;

import dev.unitofwork.Resource;
import dev.unitofwork.Units;
import dev.unitofwork.internal.unit.DefaultUnit;

/**
 * Ties an application's stores to its units, with one participant in each for all stores.
 */
public final class StoreUnits {

	private final AtomicLong stores = new AtomicLong();

	private final Units units;

	private final Resource<StoreParticipant> participant;

	public StoreUnits(Units units) {
		this.units = units;
		this.participant = Resource.of("staged files", () -> {
			if (units.current() instanceof DefaultUnit unit) {
				return StoreParticipant.enlistIn(unit);
			}
			throw new IllegalStateException("Staged files cannot follow the units of the application's own Units bean");
		}, StoreParticipant::release);
	}

	public Units units() {
		return this.units;
	}

	StoreParticipant current() {
		return this.units.current().shared(this.participant);
	}

	long nextStore() {
		return this.stores.incrementAndGet();
	}

}
