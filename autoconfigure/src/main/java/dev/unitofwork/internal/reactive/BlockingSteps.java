package dev.unitofwork.internal.reactive;

import java.util.Optional;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;

import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.DefaultUnits;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Keeps users' blocking steps off the event loop.
 */
final class BlockingSteps {

	private BlockingSteps() {
	}

	/** Runs a step with its unit current. What it returns is the error. */
	@SuppressWarnings("NullAway") // a Body may return null
	static Mono<Void> step(DefaultUnits units, DefaultUnit unit, Supplier<@Nullable Throwable> step) {
		return Mono.create((sink) -> run(unit.hasSteps() || unit.registry().size() > 0, () -> {
			Throwable failure = Failures.attempt(
					() -> Optional.ofNullable(units.bound(unit, (current) -> step.get())).ifPresent(Failures::rethrow));
			Optional.ofNullable(failure).ifPresentOrElse(sink::error, sink::success);
		}));
	}

	/** Runs a task where it may block, or at once if it has no user code to run. */
	static void run(boolean mayBlock, Runnable task) {
		if (!mayBlock) {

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
