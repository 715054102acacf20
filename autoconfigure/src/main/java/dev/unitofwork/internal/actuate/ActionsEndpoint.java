package dev.unitofwork.internal.actuate;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.OperationResponseBody;
import org.springframework.boot.actuate.endpoint.annotation.DeleteOperation;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;
import org.springframework.boot.actuate.endpoint.web.WebEndpointResponse;

/**
 * Lists the durable actions that have yet to succeed. It never shows a payload.
 */
// Spring Boot 3.5 knows a parameter for optional only by Spring's own annotation.
@SuppressWarnings("deprecation")
@Endpoint(id = "actions", defaultAccess = Access.READ_ONLY)
public final class ActionsEndpoint {

	private static final int CONFLICT = 409;

	private final ActionInventory inventory;

	public ActionsEndpoint(ActionInventory inventory) {
		this.inventory = inventory;
	}

	@ReadOperation
	public Report actions(@org.springframework.lang.Nullable String state,
			@org.springframework.lang.Nullable String limit) throws SQLException {
		ActionInventory.State wanted = EndpointFilters.parse("state", state, "pending, failing or parked",
				(text) -> ActionInventory.State.valueOf(text.toUpperCase(Locale.ROOT)), (value) -> true);
		int most = EndpointFilters.limit(limit);
		ActionInventory.Counts counts = this.inventory.count();
		List<ActionInventory.Item> actions = new ArrayList<>();
		boolean truncated = false;
		for (ActionInventory.State each : (wanted != null) ? List.of(wanted)
				: List.of(ActionInventory.State.values())) {
			actions.addAll(this.inventory.list(each, most));
			truncated |= counts.of(each) > most;
		}
		return new Report(counts.pending(), counts.failing(), counts.parked(), counts.oldestDueAgeMillis(), truncated,
				actions);
	}

	@WriteOperation
	public WebEndpointResponse<Void> retry(@Selector String id) throws SQLException {
		return answer(this.inventory.retry(id));
	}

	@DeleteOperation
	public WebEndpointResponse<Void> discard(@Selector String id) throws SQLException {
		return answer(this.inventory.discard(id));
	}

	private static WebEndpointResponse<Void> answer(ActionInventory.Change change) {
		return new WebEndpointResponse<>(switch (change) {
			case MADE -> WebEndpointResponse.STATUS_NO_CONTENT;
			case NOT_FOUND -> WebEndpointResponse.STATUS_NOT_FOUND;
			case BUSY -> CONFLICT;
		});
	}

	/**
	 * The endpoint's answer.
	 *
	 * @param pending how many have not failed
	 * @param failing how many have, and will be tried again
	 * @param parked how many will not
	 * @param oldestDueAgeMillis for how long one has been due and not taken, at most
	 * @param truncated whether the limit left any out
	 * @param actions those of each state, up to the limit
	 */
	public record Report(long pending, long failing, long parked, long oldestDueAgeMillis, boolean truncated,
			List<ActionInventory.Item> actions) implements OperationResponseBody {
	}

}
