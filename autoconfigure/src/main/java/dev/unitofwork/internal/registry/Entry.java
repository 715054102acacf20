package dev.unitofwork.internal.registry;

import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.ResourceException;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * A handle, and a node in its owner's list. The owner's monitor guards the mutable
 * fields; as a move changes the owner, {@link #locked} checks it again once it has the
 * monitor.
 *
 * @param <T> the type of the value
 */
class Entry<T extends @Nullable Object> implements Handle<T> {

	final String name;

	long openedAt;

	Thread thread = Thread.currentThread();

	@Nullable List<StackTraceElement> origin;

	/** Whether it was reported as overdue. */
	boolean reported;

	Registry owner;

	@Nullable Entry<?> older;

	@Nullable Entry<?> newer;

	/** Tells whether the entry came before or after a savepoint. */
	int position;

	/** Zero until someone asks, which keeps the shared counter off the hot path. */
	long id;

	HandleState state;

	/** Null for an object that was registered, and once the handle has ended. */
	@Nullable Resource<T> resource;

	@Nullable T value;

	Entry(Registry owner, String name, @Nullable Resource<T> resource, @Nullable T value, HandleState state) {
		this.owner = owner;
		this.name = name;
		this.resource = resource;
		this.value = value;
		this.state = state;
		this.openedAt = owner.monitor.recentNanoTime();
		this.origin = owner.monitor.captureOrigin(name);
	}

	/** Runs the user's acquire. The entry that it returns is in no list yet. */
	static <T extends @Nullable Object> Entry<T> acquire(Registry owner, Resource<T> resource) {
		try {
			return new Entry<>(owner, resource.name(), resource, resource.acquire(), HandleState.OPEN);
		}
		catch (RuntimeException ex) {
			throw ex;
		}
		catch (Exception ex) {
			if (ex instanceof InterruptedException) {
				Thread.currentThread().interrupt();
			}
			throw new ResourceException(
					"Could not open " + Text.quote(resource.name()) + " for " + owner.describe() + ": " + ex, ex);
		}
	}

	/** Releases a value that its owner has refused, and returns the refusal. */
	final IllegalStateException discard(IllegalStateException refusal) {
		release(new Outcome(Outcome.Status.NONE, refusal), refusal::addSuppressed);
		return refusal;
	}

	@Override
	public long id() {
		return locked((entry) -> entry.owner.entries.identify(entry, entry.owner.monitor.ids()));
	}

	@Override
	public String name() {
		return this.name;
	}

	@Override
	public boolean isOpen() {
		return locked((entry) -> entry.state.isOpen());
	}

	@Override
	public T get() {
		return locked(Entry::openValue);
	}

	@Override
	public void close() {
		Failures failures = new Failures();
		close(Registry.NO_OUTCOME, failures);
		failures.throwIfAny();
	}

	void close(Outcome outcome, Consumer<Throwable> failures) {
		if (locked(Entry::claimEarly)) {
			release(outcome, failures);
			synchronized (this.owner.entries.guard) {
				this.owner.entries.retire(this, HandleState.CLOSED_EARLY);
			}
		}
	}

	private boolean claimEarly() {
		if (this.state.isOpen() && isBoundElsewhere()) {
			throw new IllegalStateException(
					describe() + " must be closed by the thread that opened it, " + Text.quote(this.thread.getName()));
		}
		return claim();
	}

	/** Wins the right to release, under the owner's monitor. It is won once. */
	final boolean claim() {
		if (!this.state.isOpen()) {
			return false;
		}
		if (this.state == HandleState.LAZY) {
			this.resource = null;
		}
		this.state = HandleState.RELEASING;
		// The one to look at, should the release hang.
		this.thread = Thread.currentThread();
		return true;
	}

	/** Runs the user's release, after a claim and under no monitor. */
	final void release(Outcome outcome, Consumer<Throwable> failures) {
		Throwable failure = Failures.attempt(() -> releaseValue(outcome));
		if (this.reported) {
			this.owner.monitor.releasedLate(this.name, describe(), this.openedAt);
		}
		if (failure != null && !Failures.same(failure, outcome.failure())) {
			this.owner.monitor.releaseFailed();
			failures.accept(Failures.isUnchecked(failure) ? failure
					: new ResourceException(describe() + " could not be released", failure));
		}
	}

	@SuppressWarnings("NullAway") // null only where T allows it
	private void releaseValue(Outcome outcome) throws Exception {
		if (this.resource != null) {
			this.resource.release(this.value, outcome);
		}
		else if (this.value instanceof AutoCloseable closeable) {
			closeable.close();
		}
	}

	@Override
	public Handle<T> moveTo(DisposalRegistry owner) {
		Objects.requireNonNull(owner, "'owner' must not be null");
		Object moveLock = this.owner.monitor.ids();
		DisposalRegistry unwrapped = (owner instanceof ForwardingRegistry view) ? view.registry() : owner;
		if (!(unwrapped instanceof Registry target) || target.monitor.ids() != moveLock) {
			throw new IllegalArgumentException(
					"A handle can move only to a registry of its own application context, not to "
							+ owner.getClass().getName());
		}
		// Only a move holds two registries' monitors, and moves take turns: no deadlock.
		synchronized (moveLock) {
			return locked((entry) -> {
				requireOpen();
				target.takeOver(entry);
				return entry;
			});
		}
	}

	@Override
	public T detach() {
		return locked((entry) -> {
			T detached = openValue();
			this.owner.entries.retire(entry, HandleState.DETACHED);
			return detached;
		});
	}

	@SuppressWarnings("NullAway") // null only where T allows it
	private T openValue() {
		requireOpen();
		return this.value;
	}

	final void requireOpen() {
		if (!this.state.isOpen()) {
			throw new AlreadyClosedException(describe() + " " + this.state.phrase);
		}
	}

	/** Returns whether it is still there to be reported. */
	final boolean markReported() {
		return locked((entry) -> {
			this.reported = this.state.isOpen() || this.state == HandleState.RELEASING;
			return this.reported;
		});
	}

	final boolean isThreadBound() {
		Resource<T> recipe = this.resource;
		return recipe != null && recipe.isThreadBound();
	}

	final boolean isBoundElsewhere() {
		return this.state == HandleState.OPEN && isThreadBound() && !this.thread.equals(Thread.currentThread());
	}

	final String describe() {
		return "Handle " + Text.quote(this.name) + " of " + this.owner.describe();
	}

	final <R extends @Nullable Object> R locked(Function<Entry<T>, R> operation) {
		while (true) {
			Registry seen = this.owner;
			synchronized (seen.entries.guard) {
				if (seen == this.owner) {
					return operation.apply(this);
				}
			}
		}
	}

}
