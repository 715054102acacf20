package dev.unitofwork.internal.reactive;

import java.util.function.Function;

import dev.unitofwork.NoUnitException;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.DefaultUnits;
import dev.unitofwork.internal.unit.UnitCall;
import dev.unitofwork.internal.unit.UnitCompletion;
import dev.unitofwork.internal.unit.UnitTransaction;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * Begins and ends the calls of one reactive method, with or without a transaction.
 */
class ReactiveBoundary {

	final DefaultUnits units;

	ReactiveBoundary(DefaultUnits units) {
		this.units = units;
	}

	/** Adds what all steps of a subscription must share to its context. */
	Context share(Context context) {
		return context;
	}

	final Mono<Entered> enter(ContextView context) {
		DefaultUnit running = (context.getOrDefault(Unit.class, null) instanceof DefaultUnit unit && unit.isRunning())
				? unit : null;
		Propagation propagation = this.units.options().propagation();
		if (running == null && propagation == Propagation.MANDATORY) {
			return Mono.error(new NoUnitException(Text.quote(this.units.options().name())
					+ " is MANDATORY, but the Reactor context has no unit of work"));
		}
		return enter((propagation != Propagation.REQUIRES_NEW) ? running : null);
	}

	Mono<Entered> enter(@Nullable DefaultUnit running) {
		return Mono.fromSupplier(() -> (running != null) ? join(running) : withoutTransaction());
	}

	final Entered join(DefaultUnit unit) {
		UnitCall call = this.units.join(unit);
		return new Entered(call, (thrown) -> Mono.justOrEmpty(call.end(thrown)).flatMap(Mono::error));
	}

	final Entered withoutTransaction() {
		UnitCompletion call = this.units.beginAsync(UnitTransaction.NONE);
		return new Entered(call, (thrown) -> BlockingSteps.step(this.units, call.unit(), () -> call.end(thrown)));
	}

	/**
	 * A call that has begun.
	 *
	 * @param call the call
	 * @param ending ends it, and fails with what the subscriber must get
	 */
	record Entered(UnitCall call, Function<@Nullable Throwable, Mono<Void>> ending) {
	}

}
