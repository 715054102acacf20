package dev.unitofwork.internal.core;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;

import org.jspecify.annotations.Nullable;

/**
 * Knows every registry of one application that has not ended, and so every open handle.
 */
public final class Tracker {

	/**
	 * Held while a handle changes owner. A hierarchy of contexts shares it, and the ids.
	 */
	final Object moves;

	private final @Nullable Tracker parent;

	private final RunningUnits units = new RunningUnits();

	private final Set<Registry> others = ConcurrentHashMap.newKeySet();

	private final AtomicLong ids;

	private final Lock reading = new ReentrantLock();

	private final Reports reports;

	final long leakThresholdNanos;

	private final Origins origins;

	private final Leaks leaks;

	private final Settings settings;

	private final LongSupplier nanoTime;

	/** Cheaper than the other, and a little behind it. */
	final LongSupplier recentNanoTime;

	public Tracker(Settings settings, Logs logs) {
		this(settings, logs, null, (leaks) -> {
		});
	}

	/**
	 * Creates the tracker of an application context.
	 * @param firstUse told as the first handle is opened
	 */
	public Tracker(Settings settings, Logs logs, @Nullable Tracker parent, Consumer<Leaks> firstUse) {
		this(settings, System::nanoTime, (tracker) -> new RecentTime(() -> firstUse.accept(tracker.leaks)), logs,
				parent);
	}

	public Tracker(Settings settings, LongSupplier nanoTime, LongSupplier recentNanoTime, Logs logs) {
		this(settings, nanoTime, (tracker) -> recentNanoTime, logs, null);
	}

	private Tracker(Settings settings, LongSupplier nanoTime, Function<Tracker, LongSupplier> recentNanoTime, Logs logs,
			@Nullable Tracker parent) {
		this.parent = parent;
		this.moves = (parent != null) ? parent.moves : new Object();
		this.ids = (parent != null) ? parent.ids : new AtomicLong();

		this.reports = new Reports(logs);
		this.leakThresholdNanos = TimeUnit.NANOSECONDS.convert(settings.leakThreshold());
		this.origins = new Origins(settings.origins());
		this.leaks = new Leaks(this, logs);
		this.settings = settings;
		this.nanoTime = nanoTime;
		this.recentNanoTime = recentNanoTime.apply(this);
	}

	/** Creates a registry, which is listed until it is closed. */
	public Registry newRegistry(Lifetime lifetime, String name) {
		Objects.requireNonNull(name, "'name' must not be null");
		return newRegistry(lifetime, () -> name);
	}

	/**
	 * Creates a registry for an owner that learns its name late, as a request does its
	 * route.
	 */
	public Registry newRegistry(Lifetime lifetime, Supplier<String> name) {
		Registry registry = new Registry(this, lifetime, "") {

			@Override
			public String name() {
				return name.get();
			}

		};
		this.others.add(registry);
		return registry;
	}

	void track(DefaultUnit unit) {
		this.units.add(unit);
	}

	void untrack(Registry registry) {
		if (registry instanceof DefaultUnit unit) {
			this.units.remove(unit);
		}
		else {
			this.others.remove(registry);
		}
	}

	List<DefaultUnit> runningUnits() {
		return this.units.list();
	}

	/** Returns the registries that have no parent, units first. */
	List<Registry> roots() {
		List<Registry> roots = new ArrayList<>(runningUnits());
		roots.addAll(this.others);
		return roots;
	}

	/**
	 * Visits every handle. One that comes, goes or moves meanwhile may be missed, but the
	 * application is not held up.
	 */
	public void forEach(Consumer<OpenHandle> visitor) {
		forEach(roots(), visitor);
	}

	public void forEach(Predicate<Lifetime> lifetimes, Consumer<OpenHandle> visitor) {
		forEach(roots().stream().filter((root) -> lifetimes.test(root.lifetime())).toList(), visitor);
	}

	/** Visits the handles of this context, and of those above it. */
	public void forEachVisible(Predicate<Lifetime> lifetimes, Consumer<OpenHandle> visitor) {
		for (Tracker tracker = this; tracker != null; tracker = tracker.parent) {
			tracker.forEach(lifetimes, visitor);
		}
	}

	void forEach(List<Registry> roots, Consumer<OpenHandle> visitor) {
		this.reading.lock();
		try {
			long now = now();
			roots.forEach((root) -> visit(root, now, visitor));
		}
		finally {
			this.reading.unlock();
		}
	}

	private void visit(Registry registry, long now, Consumer<OpenHandle> visitor) {
		registry.forEach((entry) -> {
			if (entry.value instanceof ChildRegistry child && child.parent == registry) {
				visit(child, now, visitor);
			}
			else {
				visitor.accept(new OpenHandle(entry, registry, now));
			}
		});
	}

	long nextId() {
		return this.ids.incrementAndGet();
	}

	long now() {
		return this.nanoTime.getAsLong();
	}

	int maxHandles() {
		return this.settings.maxHandles();
	}

	Settings settings() {
		return this.settings;
	}

	public Reports reports() {
		return this.reports;
	}

	public Origins origins() {
		return this.origins;
	}

	public Leaks leaks() {
		return this.leaks;
	}

}
