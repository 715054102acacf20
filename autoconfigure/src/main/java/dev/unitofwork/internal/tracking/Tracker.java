package dev.unitofwork.internal.tracking;

import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

import dev.unitofwork.Outcome;
import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.OpenHandle;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.CoarseClock;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.support.Text;
import dev.unitofwork.internal.unit.DefaultUnit;
import dev.unitofwork.internal.unit.UnitMonitor;
import org.jspecify.annotations.Nullable;

/**
 * Knows every unit and registry of one application that has not ended, and so every open
 * handle. It logs and counts what they cannot tell a caller.
 */
public final class Tracker implements UnitMonitor {

	private final RunningUnits units = new RunningUnits();

	/** The registries that have no parent, and are not those of units. */
	final Set<Registry> others = ConcurrentHashMap.newKeySet();

	private final AtomicLongArray counts = new AtomicLongArray(Counter.values().length);

	private final Lock reading = new ReentrantLock();

	/** A hierarchy of contexts shares them. */
	private final AtomicLong ids;

	private final @Nullable Tracker parent;

	private final CoreSettings settings;

	private final System.Logger logger;

	final OriginRecorder origins;

	private final LeakReporter leaks;

	private final LongSupplier clock;

	private final LongSupplier recentClock;

	public Tracker(CoreSettings settings, System.Logger logger) {
		this(settings, logger, null, System::nanoTime, (tracker) -> new CoarseClock(() -> {
		}));
	}

	/**
	 * Creates the tracker of an application context.
	 * @param recentClock makes the clock that each new handle reads
	 */
	public Tracker(CoreSettings settings, System.Logger logger, @Nullable Tracker parent, LongSupplier clock,
			Function<Tracker, LongSupplier> recentClock) {
		this.ids = (parent != null) ? parent.ids : new AtomicLong();
		this.parent = parent;
		this.settings = settings;
		this.logger = logger;
		this.origins = new OriginRecorder(settings.origins());
		this.leaks = new LeakReporter(this.origins, logger);
		this.clock = clock;
		this.recentClock = recentClock.apply(this);
	}

	/** Creates a registry, which is listed until it is closed. */
	public Registry newRegistry(Lifetime lifetime, Supplier<String> name) {
		Registry registry = new Registry(this, lifetime, name, null, null);
		this.others.add(registry);
		return registry;
	}

	List<DefaultUnit> runningUnits() {
		return this.units.list();
	}

	/**
	 * Visits the handles of some lifetimes. One that comes, goes or moves meanwhile may
	 * be missed, but the application is not held up.
	 */
	public void forEach(Predicate<Lifetime> lifetimes, Consumer<OpenHandle> visitor) {
		Stream<Registry> roots = Stream.concat(runningUnits().stream().map(DefaultUnit::registry),
				this.others.stream());
		forEachIn(roots.filter((root) -> lifetimes.test(root.lifetime())).toList(), visitor);
	}

	/** Visits the handles of this context, and of those above it. */
	public void forEachVisible(Predicate<Lifetime> lifetimes, Consumer<OpenHandle> visitor) {
		for (Tracker tracker = this; tracker != null; tracker = tracker.parent) {
			tracker.forEach(lifetimes, visitor);
		}
	}

	void forEachIn(List<Registry> roots, Consumer<OpenHandle> visitor) {
		this.reading.lock();
		try {
			long now = nanoTime();
			roots.forEach((root) -> root.forEach(now, visitor));
		}
		finally {
			this.reading.unlock();
		}
	}

	/** Reports the handles that have become overdue since the last sweep. */
	public void sweep() {
		LeakReporter.Sweep sweep = this.leaks.new Sweep();
		forEach(Lifetime::isShort, (handle) -> {
			if (handle.isOverdue() && handle.markReported()) {
				this.counts.incrementAndGet(Counter.OVERDUE_HANDLES.ordinal());
				sweep.add(handle);
			}
		});
		sweep.report();
	}

	void dropped(Registry registry, @Nullable List<StackTraceElement> origin) {
		this.counts.incrementAndGet(Counter.DROPPED_REGISTRIES.ordinal());
		this.leaks.dropped(registry, origin);
	}

	/** Starts or ends a demand to capture every origin, whatever the mode. */
	public void captureAllOrigins(boolean start) {
		this.origins.captureAll(start);
	}

	public long count(Counter counter) {
		return this.counts.get(counter.ordinal());
	}

	@Override
	public CoreSettings settings() {
		return this.settings;
	}

	@Override
	public AtomicLong ids() {
		return this.ids;
	}

	@Override
	public long nanoTime() {
		return this.clock.getAsLong();
	}

	@Override
	public long recentNanoTime() {
		return this.recentClock.getAsLong();
	}

	@Override
	public @Nullable List<StackTraceElement> captureOrigin(String name) {
		return this.origins.capture(name);
	}

	@Override
	public void releaseFailed() {
		this.counts.incrementAndGet(Counter.RELEASE_FAILURES.ordinal());
	}

	@Override
	public void releasedLate(String name, String description, long openedAt) {
		this.leaks.closedLate(name, description, nanoTime() - openedAt);
	}

	@Override
	public void unreported(Registry owner, Throwable failure) {
		this.counts.incrementAndGet(Counter.UNREPORTED_FAILURES.ordinal());
		this.logger.log(Level.ERROR, "A step failed at the end of " + owner.describe(), failure);
	}

	@Override
	public void closed(Registry registry) {
		if (registry.lifetime() != Lifetime.UNIT) {
			this.others.remove(registry);
		}
	}

	@Override
	public void started(DefaultUnit unit) {
		this.units.add(unit);
	}

	@Override
	public void ended(DefaultUnit unit, Outcome.Status status, @Nullable Throwable failure) {
		this.units.remove(unit);
		if (this.logger.isLoggable(Level.DEBUG)) {
			this.logger.log(Level.DEBUG, "Unit " + Text.quote(unit.name()) + " ended " + status
					+ ((failure != null) ? ": " + Text.oneLine(failure.toString()) : ""));
		}
	}

	@Override
	public void failedAfterCommit() {
		this.counts.incrementAndGet(Counter.AFTER_COMMIT_FAILURES.ordinal());
	}

	@Override
	public void warn(String message) {
		this.logger.log(Level.WARNING, message);
	}

	/** What is counted. */
	public enum Counter {

		OVERDUE_HANDLES, DROPPED_REGISTRIES, RELEASE_FAILURES, AFTER_COMMIT_FAILURES, UNREPORTED_FAILURES

	}

}
