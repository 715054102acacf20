package dev.unitofwork.internal.registry;

import dev.unitofwork.Outcome;

/**
 * Where a handle is in its life, or how it ended.
 */
enum HandleState {

	LAZY("has not been read"),

	OPEN("is open"),

	RELEASING("is being released"),

	CLOSED_EARLY("was closed early"),

	DETACHED("was detached"),

	COMMITTED("was released after the commit"),

	ROLLED_BACK("was released after the rollback"),

	OWNER_ENDED("was released when its owner ended");

	final String phrase;

	HandleState(String phrase) {
		this.phrase = phrase;
	}

	boolean isOpen() {
		return this == OPEN || this == LAZY;
	}

	static HandleState after(Outcome outcome) {
		return switch (outcome.status()) {
			case COMMITTED -> COMMITTED;
			case ROLLED_BACK -> ROLLED_BACK;
			case UNKNOWN, NONE -> OWNER_ENDED;
		};
	}

}
