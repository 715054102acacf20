package dev.unitofwork.internal.registry;

import java.io.IOException;
import java.io.StringReader;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.ResourceException;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

class RegistryTests {

	@RegisterExtension
	final Core core = new Core();

	private final ManualRegistry registry = this.core.registries.create("jobs");

	@AfterEach
	void close() {
		this.registry.close();
	}

	@Test
	void releasesInReverseOrderOnce() {
		this.registry.open(this.core.resource("a"));
		this.registry.defer("b", this.core.action("close b"));
		this.registry.register(() -> this.core.events.add("close c"));
		this.registry.close();
		this.registry.close();
		assertThat(this.core.events).containsExactly("open a", "close c", "close b", "close a");
	}

	@Test
	void aClosedHandleLeavesAtOnceAndLetsGoOfItsValue() {
		Handle<Object> handle = this.registry
			.open(Resource.of("a", Object::new, (value) -> this.core.events.add("closed")));
		WeakReference<Object> value = new WeakReference<>(handle.get());
		handle.close();
		handle.close();
		assertThat(this.core.open()).isEmpty();
		assertThat(this.core.events).containsExactly("closed");
		await().until(() -> {
			System.gc();
			return value.get() == null;
		});
		assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(handle::get)
			.withMessage("Handle 'a' of manual 'jobs' was closed early");
	}

	@Test
	void theFirstFailureIsThrownAndLaterOnesAreSuppressed() {
		IOException checked = new IOException();
		Error error = new Error();
		this.registry.open(this.core.resource("a"));
		this.registry.defer("b", () -> Failures.rethrow(error));
		this.registry.defer("c", () -> Failures.rethrow(checked));
		Throwable thrown = catchThrowable(this.registry::close);
		assertThat(thrown).isInstanceOf(ResourceException.class).hasMessageContaining("'c'").cause().isSameAs(checked);
		assertThat(thrown.getSuppressed()).containsExactly(error);
		assertThat(this.core.events).endsWith("close a");
	}

	@Test
	void aReleaseThatRethrowsTheBodysExceptionIsHarmless() {
		IOException failure = new IOException();
		Resource<String> resource = Resource.withOutcome("a", () -> "a", (value, outcome) -> {
			assertThat(outcome).isEqualTo(new Outcome(Outcome.Status.NONE, failure));
			throw failure;
		});
		assertThatThrownBy(() -> this.registry.use(resource, (value) -> {
			throw failure;
		})).isSameAs(failure).hasNoSuppressedExceptions();
	}

	@Test
	void nullIsIgnored() {
		assertThat(this.registry.<AutoCloseable>register(null)).isNull();
		assertThat(this.core.open()).isEmpty();
	}

	@ParameterizedTest
	@ValueSource(ints = { 0, 100 })
	void anObjectRegisteredTwiceIsClosedOnce(int others) {
		AutoCloseable closeable = () -> this.core.events.add("closed");
		this.registry.register(closeable);
		IntStream.range(0, others).forEach((i) -> this.registry.register(new StringReader("")));
		assertThat(this.registry.register(closeable)).isSameAs(closeable);
		this.registry.close();
		assertThat(this.core.events).containsExactly("closed");
	}

	@Test
	void aFailedAcquireRegistersNothing() {
		IOException failure = new IOException("no disk");
		assertThatExceptionOfType(ResourceException.class).isThrownBy(() -> this.registry.open(Resource.of("a", () -> {
			throw failure;
		}, (value) -> this.core.events.add("closed")))).withCause(failure);
		assertThat(this.core.open()).isEmpty();
		this.registry.close();
		assertThat(this.core.events).isEmpty();
	}

	@Test
	void aClosedRegistryRefusesBeforeAcquiringAndClosesWhatItIsGiven() {
		this.registry.close();
		assertThatExceptionOfType(AlreadyClosedException.class)
			.isThrownBy(() -> this.registry.open(this.core.resource("a")));
		assertThatExceptionOfType(AlreadyClosedException.class)
			.isThrownBy(() -> this.registry.register(() -> this.core.events.add("close b")));
		assertThatExceptionOfType(AlreadyClosedException.class)
			.isThrownBy(() -> this.registry.defer("c", this.core.action("close c")));
		assertThat(this.core.events).containsExactly("close b", "close c");
	}

	@Test
	void aValueThatArrivesAfterTheEndIsReleased() {
		Resource<String> slow = Resource.of("slow", () -> {
			assertThat(Threads.failureOf(this.registry::close)).isNull();
			return "late";
		}, this.core.events::add);
		assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(() -> this.registry.open(slow));
		assertThat(this.core.events).containsExactly("late");
	}

	@Test
	void aMovedHandleEndsWithItsNewOwnerAndKeepsItsId() {
		Handle<String> handle = this.core.units.call((unit) -> {
			Handle<String> opened = unit.open(this.core.resource("a"));
			long id = opened.id();
			opened.moveTo(this.registry);
			assertThat(unit.find(id, String.class)).isEmpty();
			assertThat(this.registry.find(id, String.class)).contains(opened);
			assertThat(this.registry.find(id, Integer.class)).isEmpty();
			return opened;
		});
		assertThat(handle.get()).isEqualTo("a");
		this.registry.close();
		assertThat(this.core.events).containsExactly("open a", "close a");
		assertThat(this.registry.find(handle.id(), String.class)).isEmpty();
	}

	@Test
	void aHandleThatIsMovedWhileItsOwnerClosesHasExactlyOneOwner() {
		for (int i = 0; i < 2000; i++) {
			AtomicInteger releases = new AtomicInteger();
			ManualRegistry from = this.core.registries.create("from");
			try (ManualRegistry to = this.core.registries.create("to")) {
				Handle<?> handle = from.defer("moved", releases::incrementAndGet);
				CyclicBarrier start = new CyclicBarrier(2);
				CompletableFuture<?> closing = Threads.start(() -> {
					start.await();
					from.close();
				});
				assertThat(Failures.attempt(start::await)).isNull();
				boolean moved = Failures.attempt(() -> handle.moveTo(to)) == null;
				closing.join();
				assertThat(to.find(handle.id(), Object.class).isPresent()).isEqualTo(moved);
				assertThat(releases).hasValue(moved ? 0 : 1);
			}
			assertThat(releases).hasValue(1);
		}
	}

	@Test
	void aRefusedMoveLeavesTheHandleWhereItWas() {
		ManualRegistry closed = this.core.registries.create("closed");
		closed.close();
		Handle<String> bound = this.core.units.call((unit) -> {
			Handle<String> handle = unit.open(this.core.resource("a").threadBound());
			assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(() -> handle.moveTo(closed));
			assertThatIllegalStateException().isThrownBy(() -> handle.moveTo(this.registry))
				.withMessageContaining("may end on another");
			assertThatIllegalArgumentException().isThrownBy(() -> handle.moveTo(new Core().registries.application()));
			assertThat(Threads.failureOf(handle::close)).hasMessageContaining("by the thread that opened it");
			assertThat(handle.isOpen()).isTrue();
			return handle;
		});
		assertThatThrownBy(bound::get).hasMessageEndingWith("was released after the commit");
	}

	@Test
	void aThreadBoundResourceNeedsAnOwnerThatEndsOnItsThread() {
		Resource<String> bound = this.core.resource("a").threadBound();
		assertThatIllegalStateException().isThrownBy(() -> this.registry.open(bound));
		this.core.units.run((unit) -> assertThat(Threads.failureOf(() -> unit.open(bound)))
			.isInstanceOf(IllegalStateException.class));
		assertThat(this.core.events).isEmpty();
		this.registry.use(bound, (value) -> {
			assertThat(Threads.failureOf(this.registry::close)).isNull();
			return this.core.events.add("still held");
		});
		assertThat(this.core.events).containsExactly("open a", "still held", "close a");
	}

	@Test
	void aDetachedValueIsNotReleased() {
		Handle<String> handle = this.registry.open(this.core.resource("a"));
		assertThat(handle.detach()).isEqualTo("a");
		this.registry.close();
		assertThat(this.core.events).containsExactly("open a");
		assertThatThrownBy(handle::detach).hasMessageEndingWith("was detached");
	}

	@Test
	void aChildClosesWithItsParentOrLeavesItEarly() {
		ManualRegistry early = this.registry.child("early");
		early.defer("a", this.core.action("a"));
		this.registry.child("late").defer("b", this.core.action("b"));
		this.registry.defer("c", this.core.action("c"));
		early.close();
		assertThat(this.core.open()).containsExactly("c", "b");
		this.registry.close();
		assertThat(this.core.events).containsExactly("a", "c", "b");
	}

	@Test
	void aLazyHandleIsReleasedInTheOrderOfItsFirstRead() {
		Handle<String> unread = this.registry.lazy(this.core.resource("unread"));
		Handle<String> lazy = this.registry.lazy(this.core.resource("lazy"));
		this.registry.open(this.core.resource("a"));
		lazy.get();
		this.registry.close();
		assertThat(this.core.events).containsExactly("open a", "open lazy", "close lazy", "close a");
		assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(unread::get);
	}

	@RepeatedTest(20)
	void lazyAndSharedAcquireOnceInARace() {
		Handle<String> lazy = this.registry.lazy(this.core.resource("lazy"));
		Resource<String> shared = this.core.resource("shared");
		CyclicBarrier start = new CyclicBarrier(4);
		IntStream.range(0, 4).mapToObj((i) -> Threads.start(() -> {
			start.await();
			assertThat(lazy.get() + this.registry.shared(shared)).isEqualTo("lazyshared");
		})).toList().forEach(CompletableFuture::join);
		assertThat(this.core.events).containsExactly("open lazy", "open shared");
	}

	@Test
	void userCodeRunsUnderNoMonitor() {
		Action probe = () -> this.core.events.add("monitors " + ManagementFactory.getThreadMXBean()
			.getThreadInfo(new long[] { Thread.currentThread().getId() }, true, false)[0].getLockedMonitors().length);
		Resource<String> resource = Resource.of("probe", () -> {
			probe.run();
			return "";
		}, (value) -> probe.run());
		assertThat(Threads.failureOf(() -> this.core.units.run((unit) -> {
			unit.open(resource).close();
			unit.lazy(resource).get();
			unit.child("child").shared(resource);
			unit.beforeCommit(probe);
			unit.afterCommit(probe);
		}))).isNull();
		assertThat(this.core.events).hasSize(8).containsOnly("monitors 0");
	}

	@Test
	void anInterruptSkipsNoReleaseAndIsKept() {
		this.registry.defer("a", () -> this.core.events.add("interrupted " + Thread.currentThread().isInterrupted()));
		this.registry.defer("b", () -> {
			throw new InterruptedException();
		});
		assertThatExceptionOfType(ResourceException.class).isThrownBy(this.registry::close);
		assertThat(Thread.interrupted()).isTrue();
		assertThat(this.core.events).containsExactly("interrupted false");
	}

	@Test
	void releaseOnRunsThereAndIsWaitedFor() {
		ExecutorService executor = Executors.newSingleThreadExecutor((task) -> new Thread(task, "closer"));
		Resource<String> resource = Resource.of("a", () -> "a", (value) -> {
			this.core.events.add(Thread.currentThread().getName());
			throw new IOException("there");
		});
		assertThatThrownBy(this.registry.open(resource.releaseOn(executor))::close).hasRootCauseMessage("there");
		executor.shutdown();
		assertThatThrownBy(this.registry.open(resource.releaseOn(executor))::close).hasRootCauseMessage("there");
		assertThat(this.core.events).containsExactly("closer", Thread.currentThread().getName());
	}

	@Test
	void aMillionHandlesFitAndTheNextIsRefused() {
		Resource<String> resource = Resource.of("a", () -> "a", (value) -> {
		});
		IntStream.range(0, 1_000_000).forEach((i) -> this.registry.open(resource));
		assertThatIllegalStateException().isThrownBy(() -> this.registry.open(this.core.resource("b")))
			.withMessageContainingAll("manual 'jobs'", "unitofwork.max-handles");
		assertThat(this.core.events).isEmpty();
	}

	@Test
	void aTiedRegistryClosesOnceItsOwnerIsCollected() {
		Object owner = new Object();
		this.core.registries.tiedTo(owner).defer("kept", this.core.action("kept")).moveTo(this.registry);
		Handle<?> held = this.core.registries.tiedTo(owner).defer("held", this.core.action("held"));
		this.core.registries.tiedTo(new Object()).defer("dropped", this.core.action("dropped"));
		await().untilAsserted(() -> {
			System.gc();
			assertThat(this.core.events).containsExactly("dropped");
			assertThat(this.core.open()).hasSize(2);
		});
		held.close();
		Reference.reachabilityFence(owner);
	}

}
