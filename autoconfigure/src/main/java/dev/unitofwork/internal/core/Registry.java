package dev.unitofwork.internal.core;

import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Body;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.ResourceException;
import org.jspecify.annotations.Nullable;

/**
 * The one implementation of {@link DisposalRegistry}: every lifetime is this class with
 * another owner. It is not {@link AutoCloseable}, so code that was given it cannot end
 * it.
 */
public class Registry extends EntryList implements DisposalRegistry {

	private final Lifetime lifetime;

	private final String name;

	private boolean closed;

	Registry(Tracker tracker, Lifetime lifetime, String name) {
		super(tracker);
		this.lifetime = lifetime;
		this.name = Objects.requireNonNull(name, "'name' must not be null");
	}

	public final Lifetime lifetime() {
		return this.lifetime;
	}

	public String name() {
		return this.name;
	}

	final synchronized boolean isClosed() {
		return this.closed;
	}

	/** Whether ending it now would run no user code. */
	public synchronized boolean isEmpty() {
		return size() == 0;
	}

	public final String describe() {
		return this.lifetime.label() + " " + Text.quote(name());
	}

	/** Returns the one thread on which this registry ends, if there is such a thread. */
	@Nullable Thread endingThread() {
		return null;
	}

	@Override
	public final <T extends @Nullable AutoCloseable> T register(T closeable) {
		if (closeable != null) {
			add(new Entry<>(this, closeable.getClass().getName(), null, closeable, State.OPEN));
		}
		return closeable;
	}

	@Override
	public final <T extends @Nullable Object> Handle<T> open(Resource<T> resource) {
		requireReleasableBy(Thread.currentThread(), resource);
		return acquireAndAdd(resource);
	}

	@Override
	public final <T extends @Nullable Object> Handle<T> lazy(Resource<T> resource) {
		requireReleasableBy(Thread.currentThread(), resource);
		Entry<T> entry = new LazyEntry<>(this, resource);
		synchronized (this) {
			requireRoom(entry.name);
			link(entry);
		}
		return entry;
	}

	@Override
	public final <T extends @Nullable Object> T shared(Resource<T> resource) {
		return sharedValueOf(resource).get(this, resource);
	}

	@Override
	public final <T extends @Nullable Object, R extends @Nullable Object, E extends Throwable> R use(
			Resource<T> resource, Body<T, R, E> body) throws E {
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
	public final Handle<?> defer(String name, Action action) {
		Objects.requireNonNull(action, "'action' must not be null");
		return add(new Entry<>(this, name, Resource.of(name, () -> action, Action::run), action, State.OPEN));
	}

	@Override
	@SuppressWarnings("unchecked")
	public final synchronized <T> Optional<Handle<T>> find(long id, Class<T> type) {
		Entry<?> entry = byId(id);
		if (entry == null || entry.state != State.OPEN || !type.isInstance(entry.value)) {
			return Optional.empty();
		}
		return Optional.of((Handle<T>) entry);
	}

	@Override
	public final ManualRegistry child(String name) {
		return ChildRegistry.open(this, name);
	}

	private <T extends @Nullable Object> Entry<T> acquireAndAdd(Resource<T> resource) {
		synchronized (this) {
			requireRoom(resource.name());
		}
		return add(acquire(resource));
	}

	/** Runs the user's acquire. The entry that it returns is in no list yet. */
	final <T extends @Nullable Object> Entry<T> acquire(Resource<T> resource) {
		try {
			return new Entry<>(this, resource.name(), resource, resource.acquire(), State.OPEN);
		}
		catch (RuntimeException ex) {
			throw ex;
		}
		catch (Exception ex) {
			if (ex instanceof InterruptedException) {
				Thread.currentThread().interrupt();
			}
			throw new ResourceException(
					"Could not open " + Text.quote(resource.name()) + " for " + describe() + ": " + ex, ex);
		}
	}

	/** Takes an entry whose value is open, or releases that value and throws. */
	private <T extends @Nullable Object> Entry<T> add(Entry<T> entry) {
		try {
			synchronized (this) {
				if (entry.resource != null || entry.value == null || !isRegistered(entry.value)) {
					requireRoom(entry.name);
					link(entry);
				}
			}
			return entry;
		}
		catch (IllegalStateException ex) {
			throw discard(entry, ex);
		}
	}

	static IllegalStateException discard(Entry<?> entry, IllegalStateException refusal) {
		entry.release(new Outcome(Outcome.Status.NONE, refusal), refusal::addSuppressed);
		return refusal;
	}

	/** The second half of a move: the caller holds the old owner's monitor. */
	final synchronized void takeOver(Entry<?> entry) {
		if (entry.owner != this) {
			requireRoom(entry.name);
			if (entry.resource != null) {
				requireReleasableBy(entry.thread, entry.resource);
			}
			entry.owner.unlink(entry);
			entry.owner = this;
			link(entry);
		}
	}

	private void requireRoom(String handle) {
		requireNotClosed(handle);
		if (size() >= this.tracker.maxHandles()) {
			throw new IllegalStateException(Text.quote(handle) + " was refused: " + describe() + " already holds "
					+ size() + " handles. Close handles that are done with, or raise unitofwork.max-handles");
		}
	}

	final void requireNotClosed(String handle) {
		if (this.closed) {
			throw new AlreadyClosedException(Text.quote(handle) + " was refused: " + describe() + " has ended");
		}
	}

	final void requireReleasableBy(Thread thread, Resource<?> resource) {
		if (resource.isThreadBound() && !thread.equals(endingThread())) {
			throw new IllegalStateException(Text.quote(resource.name()) + " is bound to its thread, but " + describe()
					+ " may end on another. Open it in a unit that runs on this thread, or hold it with use()");
		}
	}

	/** Ends the registry. Only the first call does anything. */
	public final void close(Outcome outcome, Consumer<Throwable> failures) {
		Entry<?> first;
		synchronized (this) {
			if (this.closed) {
				return;
			}
			this.closed = true;
			first = claimNewest(null);
		}
		release(first, null, outcome, failures);
		this.tracker.untrack(this);
	}

	/** Ends the registry where there is no caller to tell of a failure. */
	public final void closeAndLog() {
		close(Entry.NO_OUTCOME, this::logFailure);
	}

	/** Logs and counts a failure that no caller can be told. */
	public final void logFailure(Throwable failure) {
		this.tracker.reports().unreported(this, failure);
	}

	/** Releases what was added in a range of positions, and stays open. */
	final void release(Range range, Outcome outcome, Consumer<Throwable> failures) {
		release(claimNewest(range), range, outcome, failures);
	}

	private void release(@Nullable Entry<?> first, @Nullable Range range, Outcome outcome,
			Consumer<Throwable> failures) {
		State ending = State.after(outcome);
		Entry<?> entry = first;
		while (entry != null) {
			entry.release(outcome, failures);
			synchronized (this) {
				retire(entry, ending);
				entry = claimNewest(range);
			}
		}
	}

	private synchronized @Nullable Entry<?> claimNewest(@Nullable Range range) {
		for (Entry<?> entry = newest(); entry != null; entry = entry.older) {
			// By subtraction, as positions wrap around.
			if (range != null && entry.position - range.from() < 0) {
				if (entry instanceof LazyEntry) {
					continue; // it jumped the queue when it was read
				}
				return null;
			}
			if ((range == null || entry.position - range.until() < 0) && !entry.isBoundElsewhere() && entry.claim()) {
				return entry;
			}
		}
		return null;
	}

	record Range(int from, int until) {
	}

}
