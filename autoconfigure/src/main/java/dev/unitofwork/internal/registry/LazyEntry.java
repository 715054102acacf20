package dev.unitofwork.internal.registry;

import java.util.Objects;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * A handle that acquires its value when it is first read.
 *
 * @param <T> the type of the value
 */
final class LazyEntry<T extends @Nullable Object> extends Entry<T> {

	private final AcquireLock lock = new AcquireLock();

	LazyEntry(Registry owner, Resource<T> resource) {
		super(owner, resource.name(), resource, null, HandleState.LAZY);
	}

	@Override
	public T get() {
		acquireOnce();
		return super.get();
	}

	@Override
	public T detach() {
		acquireOnce();
		return super.detach();
	}

	private void acquireOnce() {
		if (unread() != null) {
			this.lock.acquireAlone(this.name, () -> {
				Resource<T> recipe = unread();
				if (recipe != null) {
					fill(acquire(this.owner, recipe));
				}
				return this;
			});
		}
	}

	private @Nullable Resource<T> unread() {
		return locked((entry) -> {
			if (this.state != HandleState.LAZY) {
				return null;
			}
			this.owner.requireNotClosed(this.name);
			this.owner.requireReleasableBy(Thread.currentThread(), Objects.requireNonNull(this.resource));
			return this.resource;
		});
	}

	private void fill(Entry<T> acquired) {
		try {
			locked((entry) -> {
				requireOpen();
				this.owner.requireNotClosed(this.name);
				this.value = acquired.value;
				this.thread = acquired.thread;
				this.openedAt = acquired.openedAt;
				this.origin = acquired.origin;
				this.state = HandleState.OPEN;
				// What was opened since lazy() may be what this value is built on.
				this.owner.entries.makeNewest(entry);
				return entry;
			});
		}
		catch (AlreadyClosedException ex) {
			throw acquired.discard(ex);
		}
	}

}
