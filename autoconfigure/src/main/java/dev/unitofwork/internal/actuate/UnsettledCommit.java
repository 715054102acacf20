package dev.unitofwork.internal.actuate;

import java.util.List;
import java.util.stream.StreamSupport;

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

		/** Joins sources, which it looks up only when it is asked. */
		static Source of(Iterable<Source> sources) {
			return () -> StreamSupport.stream(sources.spliterator(), false)
				.flatMap((source) -> source.unsettled().stream())
				.toList();
		}

	}

}
