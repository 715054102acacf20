package dev.unitofwork.internal.tracking;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Objects;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.internal.registry.ForwardingRegistry;
import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.CleanupQueue;
import dev.unitofwork.internal.support.Text;

/**
 * Creates the registries that belong to neither a unit nor a bean.
 */
public final class DefaultRegistries implements Registries {

	private final Tracker tracker;

	private final Registry application;

	private final CurrentRequest currentRequest;

	private final CleanupQueue cleanups;

	public DefaultRegistries(Tracker tracker, CleanupQueue cleanups, CurrentRequest currentRequest) {
		this.tracker = tracker;
		this.cleanups = cleanups;
		this.application = tracker.newRegistry(Lifetime.APPLICATION, () -> "application");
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
		Objects.requireNonNull(name, "'name' must not be null");
		return new Manual(this.tracker.newRegistry(Lifetime.MANUAL, () -> name), this.tracker, this.cleanups);
	}

	@Override
	public DisposalRegistry tiedTo(Object owner) {
		Registry registry = this.tracker.newRegistry(Lifetime.BEAN, owner.getClass()::getName);
		this.cleanups.then(owner, registry::closeAndLog);
		return registry;
	}

	private static final class Manual extends ForwardingRegistry implements ManualRegistry {

		private final Cleaner.Cleanable watch;

		Manual(Registry registry, Tracker tracker, CleanupQueue cleanups) {
			super(registry);
			List<StackTraceElement> origin = tracker.captureOrigin(registry.name());
			this.watch = cleanups.then(this, () -> {
				if (!registry.isClosed()) {
					tracker.dropped(registry, origin);
					// Handles may still be in use. Without any, it need not stay listed.
					if (registry.size() == 0) {
						registry.closeAndLog();
					}
				}
			});
		}

		@Override
		public void close() {
			try {
				registry().close(Registry.NO_OUTCOME);
			}
			finally {
				this.watch.clean();
				Reference.reachabilityFence(this);
			}
		}

	}

}
