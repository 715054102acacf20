package dev.unitofwork.internal.registry;

import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;

/**
 * A registry that is itself an entry of its parent, and shares its lifetime and outcome.
 */
final class ChildRegistry extends ForwardingRegistry implements ManualRegistry {

	private final Handle<?> inParent;

	ChildRegistry(Registry child, Handle<?> inParent) {
		super(child);
		this.inParent = inParent;
	}

	@Override
	public void close() {
		if (registry().entries.holdsForAnotherThread()) {
			throw new IllegalStateException(
					registry().describe() + " holds a thread-bound resource: close it on the thread that opened that");
		}
		this.inParent.close();
	}

}
