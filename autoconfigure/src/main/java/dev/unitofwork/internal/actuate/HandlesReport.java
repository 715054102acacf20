package dev.unitofwork.internal.actuate;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;

import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.OperationResponseBody;

/**
 * The endpoint's answer.
 *
 * @param open how many handles match the filters
 * @param truncated whether a list was cut at the limit
 * @param groups the largest groups of like handles, oldest first
 * @param handles the oldest handles, oldest first
 * @param unsettled the commits whose files have yet to agree with the database
 */
public record HandlesReport(long open, boolean truncated, List<Group> groups, List<Item> handles,
		List<UnsettledCommit> unsettled) implements OperationResponseBody {

	/** The handles that share a name, a lifetime and an owner's name. */
	public record Group(String name, String lifetime, String owner, long count, long oldestAgeMillis) {
	}

	/** One handle. */
	public record Item(long id, String name, @Nullable String type, String lifetime, String owner, String thread,
			String openedAt, long ageMillis, String state, boolean overdue, @Nullable String origin) {

		static Item of(OpenHandle handle, Instant now) {
			List<StackTraceElement> origin = handle.origin();
			Duration age = Duration.ofNanos(handle.ageNanos());
			return new Item(handle.id(), Text.shorten(handle.name()), handle.type(), handle.owner().lifetime().label(),
					Text.shorten(handle.owner().name()), Text.shorten(handle.thread().getName()),
					now.minus(age).truncatedTo(ChronoUnit.MILLIS).toString(), age.toMillis(), handle.state(),
					handle.isOverdue(), (origin != null) ? origin.get(0).toString() : null);
		}

	}

}
