package dev.unitofwork.internal.actuate;

import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.OperationResponseBody;

/**
 * One handle as the list shows it, with the stack that opened it and what its thread is
 * doing now. Either stack may be empty.
 */
public record HandleDetail(long id, String name, @Nullable String type, String lifetime, String owner, String thread,
		String openedAt, long ageMillis, String state, boolean overdue, @Nullable String origin,
		List<String> openingStack, List<String> threadStack) implements OperationResponseBody {

	static HandleDetail of(HandlesReport.Item item, List<String> openingStack, List<String> threadStack) {
		return new HandleDetail(item.id(), item.name(), item.type(), item.lifetime(), item.owner(), item.thread(),
				item.openedAt(), item.ageMillis(), item.state(), item.overdue(), item.origin(), openingStack,
				threadStack);
	}

}
