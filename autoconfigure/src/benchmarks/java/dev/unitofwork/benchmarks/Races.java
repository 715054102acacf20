package dev.unitofwork.benchmarks;

import java.util.concurrent.atomic.AtomicInteger;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Handle;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.registry.Lifetime;
import dev.unitofwork.internal.registry.Registry;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.testing.Core;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.Expect;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.III_Result;

/**
 * Races on the core, for jcstress. Each result is: values acquired, values released, and
 * operations refused.
 */
public final class Races {

	private static final Tracker TRACKER = new Tracker(CoreSettings.DEFAULTS, new Core.Lines());

	private Races() {
	}

	/** A registry, and the counts. */
	static class Race {

		final Registry registry = TRACKER.newRegistry(Lifetime.MANUAL, () -> "one");

		final AtomicInteger acquired = new AtomicInteger();

		final AtomicInteger released = new AtomicInteger();

		final AtomicInteger refused = new AtomicInteger();

		final Resource<Integer> resource = Resource.of("value", this.acquired::incrementAndGet,
				(value) -> this.released.incrementAndGet());

		void attempt(Runnable operation) {
			try {
				operation.run();
			}
			catch (AlreadyClosedException ex) {
				this.refused.incrementAndGet();
			}
		}

		void count(III_Result result) {
			result.r1 = this.acquired.get();
			result.r2 = this.released.get();
			result.r3 = this.refused.get();
		}

	}

	/** A handle is closed while its registry is. */
	@JCStressTest
	@State
	@Outcome(id = { "1, 1, 0" }, expect = Expect.ACCEPTABLE)
	public static class CloseAgainstClose extends Race {

		final Handle<Integer> handle = this.registry.open(this.resource);

		@Actor
		public void one() {
			this.handle.close();
		}

		@Actor
		public void two() {
			this.registry.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {

			count(result);
		}

	}

	/** A registry is closed twice at once. */
	@JCStressTest
	@State
	@Outcome(id = { "2, 2, 0" }, expect = Expect.ACCEPTABLE)
	public static class RegistryCloseAgainstClose extends Race {

		final Handle<Integer> handle = this.registry.open(this.resource);

		final Handle<Integer> second = this.registry.open(this.resource);

		@Actor
		public void one() {
			this.registry.closeAndLog();
		}

		@Actor
		public void two() {
			this.registry.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {

			count(result);
		}

	}

	/** An object is registered while its registry is closed. */
	@JCStressTest
	@State
	@Outcome(id = { "0, 1, 0", "0, 1, 1" }, expect = Expect.ACCEPTABLE)
	public static class CloseAgainstRegister extends Race {

		@Actor
		public void one() {
			attempt(() -> this.registry.register(this.released::incrementAndGet));
		}

		@Actor
		public void two() {
			this.registry.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {

			count(result);
		}

	}

	/** A resource is opened while its registry is closed. */
	@JCStressTest
	@State
	@Outcome(id = { "1, 1, 0", "1, 1, 1", "0, 0, 1" }, expect = Expect.ACCEPTABLE)
	public static class CloseAgainstOpen extends Race {

		@Actor
		public void one() {
			attempt(() -> this.registry.open(this.resource));
		}

		@Actor
		public void two() {
			this.registry.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {

			count(result);
		}

	}

	/**
	 * A handle is moved out of a closing registry: it is released only if the move is
	 * refused.
	 */
	@JCStressTest
	@State
	@Outcome(id = { "1, 0, 0", "1, 1, 1" }, expect = Expect.ACCEPTABLE)
	public static class CloseAgainstMoveOut extends Race {

		final Handle<Integer> handle = this.registry.open(this.resource);

		final Registry other = TRACKER.newRegistry(Lifetime.MANUAL, () -> "other");

		@Actor
		public void one() {
			attempt(() -> this.handle.moveTo(this.other));
		}

		@Actor
		public void two() {
			this.registry.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {
			count(result);
			this.other.closeAndLog();
		}

	}

	/**
	 * A handle is moved into a closing registry: it is released only if the move
	 * succeeds.
	 */
	@JCStressTest
	@State
	@Outcome(id = { "1, 1, 0", "1, 0, 1" }, expect = Expect.ACCEPTABLE)
	public static class CloseAgainstMoveIn extends Race {

		final Handle<Integer> handle = this.registry.open(this.resource);

		final Registry other = TRACKER.newRegistry(Lifetime.MANUAL, () -> "other");

		@Actor
		public void one() {
			attempt(() -> this.handle.moveTo(this.other));
		}

		@Actor
		public void two() {
			this.other.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {
			count(result);
			this.registry.closeAndLog();
		}

	}

	/** A handle is closed while it is moved. */
	@JCStressTest
	@State
	@Outcome(id = { "1, 1, 0", "1, 1, 1" }, expect = Expect.ACCEPTABLE)
	public static class HandleCloseAgainstMove extends Race {

		final Handle<Integer> handle = this.registry.open(this.resource);

		final Registry other = TRACKER.newRegistry(Lifetime.MANUAL, () -> "other");

		@Actor
		public void one() {
			attempt(() -> this.handle.moveTo(this.other));
		}

		@Actor
		public void two() {
			this.handle.close();
		}

		@Arbiter
		public void after(III_Result result) {
			this.registry.closeAndLog();
			this.other.closeAndLog();
			count(result);
		}

	}

	/** A lazy handle is read while its registry is closed. */
	@JCStressTest
	@State
	@Outcome(id = { "1, 1, 0", "1, 1, 1", "0, 0, 1" }, expect = Expect.ACCEPTABLE)
	public static class CloseAgainstLazyGet extends Race {

		final Handle<Integer> handle = this.registry.lazy(this.resource);

		@Actor
		public void one() {
			attempt(this.handle::get);
		}

		@Actor
		public void two() {
			this.registry.closeAndLog();
		}

		@Arbiter
		public void after(III_Result result) {

			count(result);
		}

	}

	/** A lazy handle is read twice at once. */
	@JCStressTest
	@State
	@Outcome(id = { "1, 1, 0" }, expect = Expect.ACCEPTABLE)
	public static class LazyGetAgainstLazyGet extends Race {

		final Handle<Integer> handle = this.registry.lazy(this.resource);

		@Actor
		public void one() {
			this.handle.get();
		}

		@Actor
		public void two() {
			this.handle.get();
		}

		@Arbiter
		public void after(III_Result result) {
			this.registry.closeAndLog();
			count(result);
		}

	}

}
