package dev.unitofwork.internal.core;

import dev.unitofwork.DisposalRegistry;
import org.jspecify.annotations.Nullable;

/**
 * Finds the registry of the request that the thread works for.
 */
@FunctionalInterface
public interface CurrentRequest {

	@Nullable DisposalRegistry registry();

}
