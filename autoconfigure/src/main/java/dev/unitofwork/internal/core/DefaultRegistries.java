package dev.unitofwork.internal.core;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;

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
		return new Manual(this.tracker.newRegistry(Lifetime.MANUAL, name));
	}

	@Override
	public DisposalRegistry tiedTo(Object owner) {
		Registry registry = this.tracker.newRegistry(Lifetime.BEAN, owner.getClass().getName());
		this.collected.then(owner, registry::closeAndLog);
		return registry;
	}

	private static final class Manual extends RegistryView implements ManualRegistry {

		Manual(Registry registry) {
			super(registry);
		}

		@Override
		public void close() {
			Failures failures = new Failures();
			this.registry.close(Entry.NO_OUTCOME, failures);
			failures.throwIfAny();
		}

	}

}
