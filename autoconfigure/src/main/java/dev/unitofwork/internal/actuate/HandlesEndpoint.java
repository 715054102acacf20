package dev.unitofwork.internal.actuate;

import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.tracking.Tracker;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;

/**
 * Lists the open handles. It shows their names and types, and never touches their values.
 */
// Spring Boot 3.5 knows a parameter for optional only by Spring's own annotation.
@SuppressWarnings("deprecation")
@Endpoint(id = "handles", defaultAccess = Access.READ_ONLY)
public final class HandlesEndpoint {

	private static final int MAX_FRAMES = 200;

	private final Tracker tracker;

	private final UnsettledCommit.Source commits;

	private final Clock clock;

	public HandlesEndpoint(Tracker tracker, UnsettledCommit.Source commits, Clock clock) {
		this.tracker = tracker;
		this.commits = commits;
		this.clock = clock;
	}

	@ReadOperation
	public HandlesReport handles(@org.springframework.lang.Nullable String lifetime,
			@org.springframework.lang.Nullable String name, @org.springframework.lang.Nullable String owner,
			@org.springframework.lang.Nullable String minAge, @org.springframework.lang.Nullable String limit) {
		HandleQuery query = HandleQuery.parse(lifetime, name, owner, minAge, limit);
		HandleSurvey survey = new HandleSurvey(query);
		Instant now = this.clock.instant();
		this.tracker.forEachVisible(query::matches, survey);
		return survey.report(now, this.commits.unsettled());
	}

	@ReadOperation(produces = "text/plain;charset=UTF-8")
	public String tree(@org.springframework.lang.Nullable String lifetime,
			@org.springframework.lang.Nullable String name, @org.springframework.lang.Nullable String owner,
			@org.springframework.lang.Nullable String minAge, @org.springframework.lang.Nullable String limit) {
		return HandleTree.of(handles(lifetime, name, owner, minAge, limit));
	}

	@ReadOperation
	public @Nullable HandleDetail handle(@Selector String id) {
		long wanted = HandleQuery.parseId(id);
		List<OpenHandle> found = new ArrayList<>();
		Instant now = this.clock.instant();
		this.tracker.forEachVisible((lifetime) -> true, (handle) -> {
			if (handle.hasId(wanted)) {
				found.add(handle);
			}
		});
		if (found.isEmpty()) {
			return null;
		}
		OpenHandle handle = found.get(0);
		return HandleDetail.of(HandlesReport.Item.of(handle, now),
				lines(Objects.requireNonNullElse(handle.origin(), List.of())),
				lines(List.of(handle.thread().getStackTrace())));
	}

	private static List<String> lines(List<StackTraceElement> stack) {
		return stack.stream().limit(MAX_FRAMES).map(StackTraceElement::toString).toList();
	}

}
