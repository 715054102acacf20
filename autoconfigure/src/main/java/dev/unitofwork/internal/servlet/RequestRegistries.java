package dev.unitofwork.internal.servlet;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.internal.support.Housekeeper;
import dev.unitofwork.internal.tracking.CurrentRequest;
import dev.unitofwork.internal.tracking.Tracker;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;

/**
 * Knows which request each thread works for, and holds that request open meanwhile.
 */
@SuppressWarnings("ThreadLocalUsage") // one per application
public final class RequestRegistries implements CurrentRequest {

	private final String attribute = RequestLifetime.class.getName() + "@" + System.identityHashCode(this);

	private final ThreadLocal<@Nullable Binding> bound = new ThreadLocal<>();

	private final Tracker tracker;

	private final AsyncEnds asyncEnds;

	public RequestRegistries(Tracker tracker, Housekeeper housekeeper) {
		this.asyncEnds = new AsyncEnds(this, housekeeper);
		this.tracker = tracker;
	}

	@Override
	public @Nullable DisposalRegistry registry() {
		RequestLifetime lifetime = current();
		if (lifetime == null) {
			return null;
		}
		this.asyncEnds.startSweeping();
		return lifetime.registry();
	}

	@Nullable RequestLifetime current() {
		Binding binding = this.bound.get();
		return (binding != null) ? binding.lifetime() : null;
	}

	@Nullable RequestLifetime of(ServletRequest request) {
		return (RequestLifetime) request.getAttribute(this.attribute);
	}

	/** Takes a hold on a request. A dispatch that comes after its end gets a new life. */
	RequestLifetime hold(ServletRequest request) {
		RequestLifetime lifetime = of(request);
		if (lifetime == null || !lifetime.hold()) {
			lifetime = new RequestLifetime(this.tracker,
					(request instanceof HttpServletRequest http) ? http.getMethod() : "REQUEST");
			lifetime.hold();
			request.setAttribute(this.attribute, lifetime);
		}
		return lifetime;
	}

	Binding beginDispatch(ServletRequest request) {
		return bind(hold(request), true);
	}

	void endDispatch(ServletRequest request, Binding binding) {
		RequestLifetime lifetime = binding.lifetime();
		try {
			if (request.isAsyncStarted() && lifetime.hold(RequestLifetime.Hold.ASYNC)) {
				this.asyncEnds.watch(request, lifetime);
			}
			if (lifetime.isUsed()) {
				JettyEnd.watch(request, lifetime);
			}
		}
		finally {
			unbind(binding);
		}
	}

	Binding bind(RequestLifetime lifetime, boolean holding) {
		Binding binding = new Binding(lifetime, holding, this.bound.get());
		this.bound.set(binding);
		return binding;
	}

	/** Ends the thread's binding, if that is to the given request. */
	void unbind(RequestLifetime lifetime) {
		Binding binding = this.bound.get();
		if (binding != null && binding.lifetime() == lifetime) {
			unbind(binding);
		}
	}

	private void unbind(Binding binding) {
		this.bound.set(binding.outer());
		if (binding.holding()) {
			binding.lifetime().release();
		}
	}

	record Binding(RequestLifetime lifetime, boolean holding, @Nullable Binding outer) {
	}

}
