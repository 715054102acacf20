package dev.unitofwork.internal.actuate;

import java.time.Clock;
import java.time.Instant;

import dev.unitofwork.internal.core.Tracker;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/**
 * Lists the open handles. It shows their names and types, and never touches their values.
 */
@Endpoint(id = "handles", defaultAccess = Access.READ_ONLY)
public final class HandlesEndpoint {

	private final Tracker tracker;

	private final Clock clock;

	public HandlesEndpoint(Tracker tracker, Clock clock) {
		this.tracker = tracker;
		this.clock = clock;
	}

	@ReadOperation
	public HandlesReport handles(@Nullable String lifetime, @Nullable String name, @Nullable String owner,
			@Nullable String minAge, @Nullable String limit) {
		Survey survey = new Survey(Query.parse(lifetime, name, owner, minAge, limit));
		Instant now = this.clock.instant();
		this.tracker.forEach(survey);
		return survey.report(now);
	}

}
