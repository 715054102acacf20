package dev.unitofwork.internal.tracking;

import dev.unitofwork.DisposalRegistry;
import org.jspecify.annotations.Nullable;

/**
 * Finds the registry of the request that the thread works for.
 */
@FunctionalInterface
public interface CurrentRequest {

	@Nullable DisposalRegistry registry();

	/** Names a request by its route pattern, as its URL may hold secrets. */
	static String name(String method, @Nullable String route) {
		return method + " " + ((route != null) ? route : "(no route)");
	}

}
