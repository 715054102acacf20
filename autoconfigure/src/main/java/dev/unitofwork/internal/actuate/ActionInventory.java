package dev.unitofwork.internal.actuate;

import java.sql.SQLException;
import java.util.List;
import java.util.Locale;

import org.jspecify.annotations.Nullable;

/**
 * What the endpoint and the meters ask about durable actions.
 */
public interface ActionInventory {

	Counts count() throws SQLException;

	/** Returns those that are due first, or of the parked ones the latest. */
	List<Item> list(State state, int limit) throws SQLException;

	Change retry(String id) throws SQLException;

	Change discard(String id) throws SQLException;

	/** How an action stands. */
	enum State {

		PENDING, FAILING, PARKED;

		public String label() {
			return name().toLowerCase(Locale.ROOT);
		}

	}

	/** What came of a retry or a discard. */
	enum Change {

		MADE, NOT_FOUND,

		/** It is running, or its unit may be. */
		BUSY

	}

	/**
	 * How many actions there are.
	 *
	 * @param pending those that have not failed
	 * @param failing those that have, and will be tried again
	 * @param parked those that will not
	 * @param oldestDueAgeMillis for how long one has been due and not taken, at most
	 */
	record Counts(long pending, long failing, long parked, long oldestDueAgeMillis) {

		long of(State state) {
			return switch (state) {
				case PENDING -> this.pending;
				case FAILING -> this.failing;
				case PARKED -> this.parked;
			};
		}

	}

	/**
	 * One action, without its payload.
	 *
	 * @param id the id of its attempts
	 * @param name its name
	 * @param kind {@code commit}, {@code armed} or {@code undo}
	 * @param state {@code pending}, {@code failing} or {@code parked}
	 * @param running whether a worker has it
	 * @param defined whether this instance knows its name
	 * @param ageMillis how long ago it was asked for
	 * @param attempts how many have failed or were cut short
	 * @param lastError why the last one failed
	 */
	record Item(String id, String name, String kind, String state, boolean running, boolean defined, long ageMillis,
			int attempts, @Nullable String lastError) {
	}

}
