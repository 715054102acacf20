package dev.unitofwork.internal.unit;

import dev.unitofwork.Outcome;

/**
 * How a unit ended, as judged from the {@link Evidence}.
 */
enum Verdict {

	COMMITTED(Outcome.Status.COMMITTED, "has committed"), ROLLED_BACK(Outcome.Status.ROLLED_BACK, "has rolled back"),
	COMMITTED_IN_PART(Outcome.Status.UNKNOWN, "has an unknown outcome"),
	UNKNOWN(Outcome.Status.UNKNOWN, "has an unknown outcome");

	final Outcome.Status status;

	final String phrase;

	Verdict(Outcome.Status status, String phrase) {
		this.status = status;
		this.phrase = phrase;
	}

	/** Whether the transaction itself ended in a rollback. */
	boolean isRollback() {
		return this == ROLLED_BACK || this == COMMITTED_IN_PART;
	}

}
