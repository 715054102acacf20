package dev.unitofwork.internal.reactive;

import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicBoolean;

import dev.unitofwork.Body;
import dev.unitofwork.Unit;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.unit.DefaultUnit;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.SignalType;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * One subscription to a reactive unit. Its beginning and its end are never cancelled
 * halfway: a cancellation waits for the first, and is too late once the second is under
 * way.
 */
final class UnitSubscription {

	private final AtomicBoolean ending = new AtomicBoolean();

	private final ReactiveBoundary boundary;

	private final Context context;

	private final Mono<ReactiveBoundary.Entered> entered;

	private volatile boolean cancelled;

	UnitSubscription(ReactiveBoundary boundary, ContextView context) {
		this.boundary = boundary;
		this.context = Context.of(context);
		this.entered = Mono.defer(() -> boundary.enter(context)).contextWrite(context).cache();
	}

	Flux<Object> of(Body<Unit, @Nullable Object, Throwable> body) {
		// With doOnCancel, the transaction would end before the body has stopped.
		return this.entered
			.flatMapMany((call) -> body(call.call().unit(), body).onErrorResume((failure) -> end(call, failure))
				.concatWith(Mono.defer(() -> end(call, null))))
			.doFinally((signal) -> {
				if (signal == SignalType.CANCEL) {
					cancel();
				}
			});
	}

	@SuppressWarnings("unchecked")
	private Flux<Object> body(DefaultUnit unit, Body<Unit, @Nullable Object, Throwable> body) {
		try {
			Object publisher = this.boundary.units.bound(unit, body);
			return Flux.from((Publisher<Object>) Objects.requireNonNull(publisher, "The method returned null"))
				.contextWrite((context) -> context.put(Unit.class, unit));
		}
		catch (Throwable ex) {
			return Flux.error(ex);
		}
	}

	private Mono<Object> end(ReactiveBoundary.Entered call, @Nullable Throwable thrown) {
		if (!this.ending.compareAndSet(false, true)) {
			return Mono.empty();
		}
		return Mono.create((sink) -> Mono.defer(() -> call.ending().apply(thrown)).subscribe(null, (failure) -> {
			if (!this.cancelled) {
				sink.error(failure);
			}
			else if (!Failures.same(failure, thrown) || failure.getSuppressed().length > 0) {
				call.call().unit().logFailure(failure);
			}
		}, sink::success, this.context));
	}

	private void cancel() {
		this.cancelled = true;
		// A beginning that failed has left nothing to end.
		this.entered.onErrorComplete().flatMap((call) -> {
			if (!this.ending.get()) {
				call.call().giveUp(); // whatever commitOn lists
			}
			return end(call, new CancellationException("The subscriber cancelled"));
		}).subscribe();
	}

}
