package dev.unitofwork.internal.actuate;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;

import dev.unitofwork.internal.support.Futures;
import dev.unitofwork.internal.support.Housekeeper;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.jspecify.annotations.Nullable;

/**
 * The meters of durable actions. They share one look at the table, and give no value if
 * that takes long: a database that is down must not hold up the other meters.
 */
public final class ActionMetrics implements MeterBinder {

	private static final Duration FRESH = Duration.ofMillis(500);

	private static final Duration PATIENCE = Duration.ofSeconds(2);

	private final ActionInventory inventory;

	private @Nullable Look last;

	private volatile long readAt;

	public ActionMetrics(ActionInventory inventory) {
		this.inventory = inventory;
	}

	@Override
	public void bindTo(MeterRegistry registry) {
		for (ActionInventory.State state : ActionInventory.State.values()) {
			Gauge.builder("unitofwork.actions", () -> read((counts) -> counts.of(state)))
				.description("Durable actions that have yet to succeed")
				.tag("state", state.label())
				.register(registry);
		}
		TimeGauge
			.builder("unitofwork.actions.oldest.due", () -> read(ActionInventory.Counts::oldestDueAgeMillis),
					TimeUnit.MILLISECONDS)
			.description("For how long a durable action has been due and not taken, at most")
			.strongReference(true)
			.register(registry);
	}

	private double read(ToLongFunction<ActionInventory.Counts> figure) {
		Look look = look();
		try {
			boolean ended = Futures.endsWithin(look.counts, look.began + PATIENCE.toNanos() - System.nanoTime());
			return (ended && !look.counts.isCompletedExceptionally())
					? (double) figure.applyAsLong(Futures.join(look.counts)) : Double.NaN;
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			return Double.NaN;
		}
	}

	private synchronized Look look() {
		if (this.last == null || (this.last.counts.isDone() && System.nanoTime() - this.readAt > FRESH.toNanos())) {
			this.last = new Look(System.nanoTime(), Housekeeper.callOnNewThread("action-meters", () -> {
				try {
					return this.inventory.count();
				}
				finally {
					this.readAt = System.nanoTime();
				}
			}));
		}
		return this.last;
	}

	private record Look(long began, CompletableFuture<ActionInventory.Counts> counts) {
	}

}
