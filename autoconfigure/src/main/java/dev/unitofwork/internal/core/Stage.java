package dev.unitofwork.internal.core;

import dev.unitofwork.Outcome;

/**
 * How far a unit has got.
 */
enum Stage {

	OPEN("is running"),

	SEALED("is being committed"),

	COMMITTED("has committed"),

	ROLLED_BACK("has rolled back"),

	UNKNOWN("has an unknown outcome"),

	ENDED("has ended");

	final String phrase;

	Stage(String phrase) {
		this.phrase = phrase;
	}

	static Stage of(Outcome.Status status) {
		return switch (status) {
			case COMMITTED -> COMMITTED;
			case ROLLED_BACK -> ROLLED_BACK;
			case UNKNOWN, NONE -> UNKNOWN;
		};
	}

}
