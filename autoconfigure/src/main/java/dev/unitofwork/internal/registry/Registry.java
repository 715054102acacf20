package dev.unitofwork.internal.registry;

import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Body;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * The one implementation of {@link DisposalRegistry}: every lifetime is this class with
 * another owner. It is not {@link AutoCloseable}, so code that was given it cannot end
 * it.
 */
public final class Registry implements DisposalRegistry {

	/** What a handle is released with when no unit has ended. */
	public static final Outcome NO_OUTCOME = new Outcome(Outcome.Status.NONE, null);

	final HandleMonitor monitor;

	final EntryList entries;

	private final Lifetime lifetime;

	private final Supplier<String> name;

	private final @Nullable Thread endingThread;

	private @Nullable Registry parent;

	private boolean closed;

	/**
	 * Creates a registry.
	 * @param name asked each time, as a request learns its route late
	 * @param endingThread the one thread on which it ends, if there is such a thread
	 * @param guard an owner whose monitor guards it too, so that one lock serves both
	 */
	public Registry(HandleMonitor monitor, Lifetime lifetime, Supplier<String> name, @Nullable Thread endingThread,
			@Nullable Object guard) {
		this.entries = new EntryList(guard);
		this.monitor = monitor;
		this.lifetime = lifetime;
		this.name = name;
		this.endingThread = endingThread;
	}

	public Lifetime lifetime() {
		return this.lifetime;
	}

	public String name() {
		return this.name.get();
	}

	public boolean isClosed() {
		synchronized (this.entries.guard) {
			return this.closed;
		}
	}

	public int size() {
		return this.entries.size();
	}

	/** Returns the position of the next handle, to an owner that holds the monitor. */
	public int position() {
		return this.entries.position();
	}

	public String describe() {
		return this.lifetime.label() + " " + Text.quote(name());
	}

	/** Visits its handles and those of its children. Readers must take turns. */
	public void forEach(long now, Consumer<OpenHandle> visitor) {
		this.entries.forEach((entry) -> {
			if (entry.value instanceof Registry child && child.parent == this) {
				child.forEach(now, visitor);
			}
			else {
				visitor.accept(new OpenHandle(entry, this, now));
			}
		});
	}

	@Override
	public <T extends @Nullable AutoCloseable> T register(T closeable) {
		if (closeable != null) {
			add(new Entry<>(this, closeable.getClass().getName(), null, closeable, HandleState.OPEN));
		}
		return closeable;
	}

	@Override
	public <T extends @Nullable Object> Handle<T> open(Resource<T> resource) {
		requireReleasableBy(Thread.currentThread(), resource);
		return acquireAndAdd(resource);
	}

	@Override
	public <T extends @Nullable Object> Handle<T> lazy(Resource<T> resource) {
		requireReleasableBy(Thread.currentThread(), resource);
		Entry<T> entry = new LazyEntry<>(this, resource);
		synchronized (this.entries.guard) {
			requireRoom(entry.name);
			this.entries.link(entry);
		}
		return entry;
	}

	@Override
	public <T extends @Nullable Object> T shared(Resource<T> resource) {
		return this.entries.sharedValueOf(resource).get(this, resource);
	}

	@Override
	public <T extends @Nullable Object, R extends @Nullable Object, E extends Throwable> R use(Resource<T> resource,
			Body<T, R, E> body) throws E {
		Objects.requireNonNull(body, "'body' must not be null");
		Entry<T> entry = acquireAndAdd(resource);
		R result;
		try {
			result = body.call(entry.get());
		}
		catch (Throwable ex) {
			entry.close(new Outcome(Outcome.Status.NONE, ex), (failure) -> Failures.combine(ex, failure));
			throw ex;
		}
		entry.close();
		return result;
	}

	@Override
	public Handle<?> defer(String name, Action action) {
		Objects.requireNonNull(action, "'action' must not be null");
		return add(new Entry<>(this, name, Resource.of(name, () -> action, Action::run), action, HandleState.OPEN));
	}

	@Override
	@SuppressWarnings("unchecked")
	public <T> Optional<Handle<T>> find(long id, Class<T> type) {
		synchronized (this.entries.guard) {
			Entry<?> entry = this.entries.byId(id);
			return (entry != null && entry.state == HandleState.OPEN && type.isInstance(entry.value))
					? Optional.of((Handle<T>) entry) : Optional.empty();
		}
	}

	@Override
	public ManualRegistry child(String name) {
		String path = name() + " > " + name;
		Registry child = new Registry(this.monitor, this.lifetime, () -> path, this.endingThread, null);
		child.parent = this;
		return new ChildRegistry(child, open(Resource.withOutcome(name, () -> child, Registry::close)));
	}

	private <T extends @Nullable Object> Entry<T> acquireAndAdd(Resource<T> resource) {
		synchronized (this.entries.guard) {
			requireRoom(resource.name());
		}
		return add(Entry.acquire(this, resource));
	}

	/** Takes an entry whose value is open, or releases that value and throws. */
	private <T extends @Nullable Object> Entry<T> add(Entry<T> entry) {
		try {
			synchronized (this.entries.guard) {
				if (entry.resource != null || entry.value == null || !this.entries.isRegistered(entry.value)) {
					requireRoom(entry.name);
					this.entries.link(entry);
				}
			}
			return entry;
		}
		catch (IllegalStateException ex) {
			throw entry.discard(ex);
		}
	}

	/** The second half of a move: the caller holds the old owner's monitor. */
	void takeOver(Entry<?> entry) {
		synchronized (this.entries.guard) {
			if (entry.owner != this) {
				requireRoom(entry.name);
				if (entry.resource != null) {
					requireReleasableBy(entry.thread, entry.resource);
				}
				entry.owner.entries.unlink(entry);
				entry.owner = this;
				this.entries.link(entry);
			}
		}
	}

	private void requireRoom(String handle) {
		requireNotClosed(handle);
		if (size() >= this.monitor.settings().maxHandles()) {
			throw new IllegalStateException(Text.quote(handle) + " was refused: " + describe() + " already holds "
					+ size() + " handles. Close handles that are done with, or raise unitofwork.max-handles");
		}
	}

	void requireNotClosed(String handle) {
		if (this.closed) {
			throw new AlreadyClosedException(Text.quote(handle) + " was refused: " + describe() + " has ended");
		}
	}

	void requireReleasableBy(Thread thread, Resource<?> resource) {
		if (resource.isThreadBound() && !thread.equals(this.endingThread)) {
			throw new IllegalStateException(Text.quote(resource.name()) + " is bound to its thread, but " + describe()
					+ " may end on another. Open it in a unit that runs on this thread, or hold it with use()");
		}
	}

	/** Ends the registry. Only the first call does anything. */
	public void close(Outcome outcome, Consumer<Throwable> failures) {
		closeIf(() -> true, outcome, failures);
	}

	/**
	 * Ends the registry if a condition holds under its monitor, and returns whether it
	 * did.
	 */
	public boolean closeIf(BooleanSupplier condition, Outcome outcome, Consumer<Throwable> failures) {
		Entry<?> first;
		synchronized (this.entries.guard) {
			if (this.closed || !condition.getAsBoolean()) {
				return false;
			}
			this.closed = true;
			first = this.entries.claimNewest(null);
		}
		release(first, null, outcome, failures);
		this.monitor.closed(this);
		return true;
	}

	/** Ends the registry, and throws what its releases threw. */
	public void close(Outcome outcome) {
		Failures failures = new Failures();
		close(outcome, failures);
		failures.throwIfAny();
	}

	/** Ends the registry where there is no caller to tell of a failure. */
	public void closeAndLog() {
		close(NO_OUTCOME, this::logFailure);
	}

	/** Logs and counts a failure that no caller can be told. */
	public void logFailure(Throwable failure) {
		this.monitor.unreported(this, failure);
	}

	/** Releases what was added in a range of positions, and stays open. */
	public void release(Range range, Outcome outcome, Consumer<Throwable> failures) {
		Entry<?> first;
		synchronized (this.entries.guard) {
			first = this.entries.claimNewest(range);
		}
		release(first, range, outcome, failures);
	}

	private void release(@Nullable Entry<?> first, @Nullable Range range, Outcome outcome,
			Consumer<Throwable> failures) {
		HandleState ending = HandleState.after(outcome);
		Entry<?> entry = first;
		while (entry != null) {
			entry.release(outcome, failures);
			synchronized (this.entries.guard) {
				this.entries.retire(entry, ending);
				entry = this.entries.claimNewest(range);
			}
		}
	}

	/** The positions from one up to, but without, another. */
	public record Range(int from, int until) {
	}

}
