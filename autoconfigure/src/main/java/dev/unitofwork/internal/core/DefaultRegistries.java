package dev.unitofwork.internal.core;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.List;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import org.jspecify.annotations.Nullable;

/**
 * Creates the registries that belong to neither a unit nor a bean.
 */
public final class DefaultRegistries implements Registries {

	private final Tracker tracker;

	private final Registry application;

	private final CurrentRequest currentRequest;

	private final Collected collected;

	public DefaultRegistries(Tracker tracker, Collected collected, CurrentRequest currentRequest) {
		this.tracker = tracker;
		this.collected = collected;
		this.application = tracker.newRegistry(Lifetime.APPLICATION, "application");
		this.currentRequest = currentRequest;
	}

	@Override
	public DisposalRegistry request() {
		DisposalRegistry registry = this.currentRequest.registry();
		if (registry == null) {
			throw new IllegalStateException("Thread " + Text.quote(Thread.currentThread().getName())
					+ " works for no servlet request. On WebFlux, or to use the registry from your own threads, "
					+ "declare a handler parameter of type DisposalRegistry and pass it on");
		}
		return registry;
	}

	@Override
	public DisposalRegistry application() {
		return this.application;
	}

	@Override
	public ManualRegistry create(String name) {
		return new Manual(this.tracker.newRegistry(Lifetime.MANUAL, name), this.collected);
	}

	@Override
	public DisposalRegistry tiedTo(Object owner) {
		Registry registry = this.tracker.newRegistry(Lifetime.BEAN, owner.getClass().getName());
		this.collected.then(owner, registry::closeAndLog);
		return registry;
	}

	private static final class Manual extends RegistryView implements ManualRegistry {

		private final Cleaner.Cleanable watch;

		Manual(Registry registry, Collected collected) {
			super(registry);
			List<StackTraceElement> origin = registry.tracker.origins().capture(registry.name());
			this.watch = collected.then(this, () -> reportIfOpen(registry, origin));
		}

		private static void reportIfOpen(Registry registry, @Nullable List<StackTraceElement> origin) {
			if (!registry.isClosed()) {
				registry.tracker.leaks().dropped(registry, origin);
				// Its handles may still be in use. Without any, there is
				// nothing to keep listed.
				if (registry.isEmpty()) {
					registry.closeAndLog();
				}
			}
		}

		@Override
		public void close() {
			Failures failures = new Failures();
			try {
				this.registry.close(Entry.NO_OUTCOME, failures);
			}
			finally {
				this.watch.clean();
				Reference.reachabilityFence(this);
			}
			failures.throwIfAny();
		}

	}

}
