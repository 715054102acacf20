package dev.unitofwork.internal.reactive;

import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;

import dev.unitofwork.internal.core.DefaultUnit;
import dev.unitofwork.internal.core.DefaultUnits;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.internal.core.Registry;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Keeps users' blocking steps off the event loop.
 */
final class Offload {

	private Offload() {
	}

	/**
	 * Runs a step of a unit, with that unit current. A failure that it returns is the
	 * error.
	 */
	@SuppressWarnings("NullAway") // a Body may return null
	static Mono<Void> step(DefaultUnits units, DefaultUnit unit, Supplier<@Nullable Throwable> step) {
		return Mono.create((sink) -> run(unit, () -> {
			Throwable failure = Failures.attempt(() -> {
				Throwable result = units.bound(unit, (current) -> step.get());
				if (result != null) {
					throw Failures.rethrow(result);
				}
			});
			if (failure != null) {
				sink.error(failure);
			}
			else {
				sink.success();
			}
		}));
	}

	/**
	 * Runs a task for a registry: at once if that holds no user code, else where it may
	 * block.
	 */
	static void run(Registry registry, Runnable task) {
		if (registry.isEmpty()) {
			task.run();
			return;
		}
		try {
			Schedulers.boundedElastic().schedule(task);
		}
		catch (RejectedExecutionException ex) {
			task.run(); // better late on this thread than never
		}
	}

}
