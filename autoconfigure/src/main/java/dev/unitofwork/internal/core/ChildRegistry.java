package dev.unitofwork.internal.core;

import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import org.jspecify.annotations.Nullable;

/**
 * A registry that is itself an entry of its parent, and shares its lifetime and outcome.
 */
final class ChildRegistry extends Registry {

	final Registry parent;

	private ChildRegistry(Registry parent, String name) {
		super(parent.tracker, parent.lifetime(), parent.name() + " > " + name);
		this.parent = parent;
	}

	static ManualRegistry open(Registry parent, String name) {
		ChildRegistry child = new ChildRegistry(parent, name);
		return new View(child, parent.open(Resource.withOutcome(name, () -> child, ChildRegistry::closeWith)));
	}

	private void closeWith(Outcome outcome) {
		Failures failures = new Failures();
		close(outcome, failures);
		failures.throwIfAny();
	}

	@Override
	@Nullable Thread endingThread() {
		return this.parent.endingThread();
	}

	private synchronized boolean holdsForAnotherThread() {
		for (Entry<?> entry = newest(); entry != null; entry = entry.older) {
			if (entry.isBoundElsewhere()) {
				return true;
			}
		}
		return false;
	}

	private static final class View extends RegistryView implements ManualRegistry {

		private final ChildRegistry child;

		private final Handle<?> inParent;

		View(ChildRegistry child, Handle<?> inParent) {
			super(child);
			this.child = child;
			this.inParent = inParent;
		}

		@Override
		public void close() {
			if (this.child.holdsForAnotherThread()) {
				throw new IllegalStateException(this.child.describe()
						+ " holds a thread-bound resource: close it on the thread that opened that");
			}
			this.inParent.close();
		}

	}

}
