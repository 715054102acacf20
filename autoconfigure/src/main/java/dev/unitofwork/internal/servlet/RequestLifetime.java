package dev.unitofwork.internal.servlet;

import java.util.EnumSet;
import java.util.Set;

import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.tracking.CurrentRequest;
import dev.unitofwork.internal.tracking.Tracker;
import org.jspecify.annotations.Nullable;

/**
 * The life of one request, which is over when nothing holds it any more: no dispatch, no
 * asynchronous response and no worker. Its registry is created at first use.
 */
final class RequestLifetime {

	private final Tracker tracker;

	private final String method;

	private volatile @Nullable String route;

	private @Nullable Registry registry;

	private int holds;

	private boolean ended;

	/** The holds that are taken and given back at most once, by what they stand for. */
	private final Set<Hold> held = EnumSet.noneOf(Hold.class);

	RequestLifetime(Tracker tracker, String method) {
		this.tracker = tracker;
		this.method = method;
	}

	synchronized Registry registry() {
		if (this.registry == null) {
			this.registry = this.tracker.newRegistry(Lifetime.REQUEST,
					() -> CurrentRequest.name(this.method, this.route));
			if (this.ended) {
				this.registry.closeAndLog();
			}
		}
		return this.registry;
	}

	synchronized boolean isUsed() {
		return this.registry != null;
	}

	/** The first route names the request, not a forward or an error page. */
	synchronized void routedTo(String route) {
		if (this.route == null) {
			this.route = route;
		}
	}

	/** Returns {@code false}, and holds nothing, if the request is over. */
	synchronized boolean hold() {
		this.holds += this.ended ? 0 : 1;
		return !this.ended;
	}

	/** Returns whether the hold is new. */
	synchronized boolean hold(Hold hold) {
		return !this.ended && this.held.add(hold) && hold();
	}

	void release(Hold hold) {
		synchronized (this) {
			if (!this.held.remove(hold)) {
				return;
			}
		}
		release();
	}

	void release() {
		Registry toClose;
		synchronized (this) {
			this.ended = --this.holds == 0;
			toClose = this.ended ? this.registry : null;
		}
		if (toClose != null) {
			toClose.closeAndLog();
		}
	}

	enum Hold {

		/** Until the container tells its request listeners, which Tomcat does last. */
		LISTENERS,

		/** Until an asynchronous response is complete. */
		ASYNC,

		/** Until Jetty has completed the response. */
		JETTY

	}

}
