package dev.unitofwork.internal.core;

import java.util.List;

/**
 * A commit whose files have yet to agree with the database.
 *
 * @param id the name of its journal record
 * @param directory the staged directory
 * @param reason why it could not be settled
 */
public record UnsettledCommit(String id, String directory, String reason) {

	/** Knows such commits. */
	@FunctionalInterface
	public interface Source {

		List<UnsettledCommit> unsettled();

	}

}
