package dev.unitofwork.docs;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

import dev.unitofwork.Block;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.Unit;
import dev.unitofwork.Units;
import dev.unitofwork.resource.Locks;
import dev.unitofwork.resource.Overrides;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * The recipes, as {@code docs/recipes.md} shows them.
 */
class RecipesTests {

	@RegisterExtension
	final Core core = new Core();

	private final Units units = this.core.units;

	private final Registries registries = this.core.registries;

	private final List<String> events = this.core.events;

	private final Remote remote = new Remote(this.events);

	private final Resource<Remote> connection = Resource.of("connection", () -> {
		this.events.add("connect");
		return this.remote;
	}, (value) -> this.events.add("disconnect"));

	private void failingUnit(Block<Unit, Exception> body) {
		assertThatThrownBy(() -> this.units.run((unit) -> {
			body.run(unit);
			throw new IOException("the method's own");
		})).hasMessage("the method's own");
	}

	@Test
	void opaqueHandles() {
		Resource<String> resource = this.core.resource("font");
		try (ManualRegistry library = this.registries.create("library")) {
			long token = library.open(resource).id();
			String value = library.find(token, String.class).orElseThrow().get();
			library.find(token, Object.class).ifPresent(Handle::close);

			assertThat(value).isEqualTo("font");
			assertThat(this.events).endsWith("close font");
		}
	}

	@Test
	void neededOnlyToBuildAnother() {
		Resource<String> sources = this.core.resource("sources");
		this.units.run((unit) -> {
			Handle<String> index = unit.use(sources, (text) -> unit.open(indexOf(text)));

			assertThat(index.isOpen()).isTrue();
			assertThat(this.events).containsExactly("open sources", "open index of sources", "close sources");
		});
	}

	@Test
	void aStreamThatOutlivesItsUnit() {
		Resource<String> report = this.core.resource("report");
		try (Stream<String> lines = this.units.call((unit) -> {
			Handle<String> source = unit.open(report);
			ManualRegistry reader = this.registries.create("report reader");
			unit.afterCommit(() -> source.moveTo(reader));
			unit.onRollback(reader::close);
			return source.get().lines().onClose(reader::close);
		})) {
			assertThat(this.events).containsExactly("open report");
			assertThat(lines).containsExactly("report");
		}
		assertThat(this.events).containsExactly("open report", "close report");
	}

	private Resource<String> indexOf(String text) {
		return this.core.resource("index of " + text);
	}

	@Test
	void alwaysLoggedOut() {
		failingUnit((unit) -> {
			Resource<String> login = Resource.of("login", this.remote::logIn, this.remote::logOut);
			String session = unit.open(login).get();

			assertThat(session).isEqualTo("session");
		});
		assertThat(this.events).containsExactly("log out session");
	}

	@Test
	void alwaysReturned() {
		BlockingQueue<String> pool = new ArrayBlockingQueue<>(1, true, List.of("parser"));
		failingUnit((unit) -> {
			String parser = unit.open(Resource.of("parser", pool::take, pool::put)).get();

			assertThat(pool).doesNotContain(parser);
		});
		assertThat(pool).containsExactly("parser");
	}

	@Test
	void changedForOneBlock() {
		AtomicReference<Locale> locale = new AtomicReference<>(Locale.UK);
		this.units.run((unit) -> {
			Resource<Locale> french = Overrides.of("locale", locale::get, locale::set, Locale.FRANCE);
			String price = unit.use(french, (old) -> String.format(locale.get(), "%.2f", 1.5));

			assertThat(price).isEqualTo("1,50");
			assertThat(locale).hasValue(Locale.UK);
		});
	}

	@Test
	void skippedWhenNoLongerNeeded() {
		ReentrantLock lock = new ReentrantLock();
		AtomicBoolean stale = new AtomicBoolean(true);
		Block<Unit, RuntimeException> refresh = (unit) -> {
			unit.open(Locks.hold(lock, Duration.ofSeconds(5)));
			if (stale.get()) {
				this.remote.refresh();
				unit.afterCommit(() -> stale.set(false)); // still under the lock
			}
		};
		Stream.generate(() -> Threads.start(() -> this.units.run(refresh)))
			.limit(4)
			.toList()
			.forEach(CompletableFuture::join);
		assertThat(this.events).containsExactly("refresh");
	}

	@Test
	void anInvariantThatHidesNothing() {
		AtomicInteger balance = new AtomicInteger(-1);
		Block<Unit, Exception> check = (unit) -> {
			unit.beforeCommit(() -> Assert.state(balance.get() >= 0, "The account is overdrawn"));
		};
		assertThatIllegalStateException().isThrownBy(() -> this.units.run(check));
		failingUnit(check);
	}

	@Test
	void sharedByNestedCalls() {
		Block<Unit, RuntimeException> call = (unit) -> {
			Remote remote = this.units.current().shared(this.connection);

			remote.refresh();
		};
		this.units.run((unit) -> {
			this.units.run(call);
			this.units.run(call);
		});
		assertThat(this.events).containsExactly("connect", "refresh", "refresh", "disconnect");
	}

	@Test
	void undoneOnRollback() {
		failingUnit((unit) -> {
			String booking = this.remote.book();
			unit.onRollback(() -> this.remote.cancel(booking));
		});
		assertThat(this.events).containsExactly("cancel booking");
	}

	@Test
	void outlivesItsUnit() {
		Resource<String> report = this.core.resource("report");
		try (ManualRegistry caller = this.registries.create("caller")) {
			Handle<String> result = this.units.call((unit) -> {
				Handle<String> handle = unit.open(report);
				unit.afterCommit(() -> handle.moveTo(caller));
				return handle;
			});

			assertThat(result.get()).isEqualTo("report");
		}
		assertThat(this.events).containsExactly("open report", "close report");
	}

	record Remote(List<String> events) {

		String logIn() {
			return "session";
		}

		void logOut(String session) {
			this.events.add("log out " + session);
		}

		void refresh() {
			this.events.add("refresh");
		}

		String book() {
			return "booking";
		}

		void cancel(String booking) {
			this.events.add("cancel " + booking);
		}

	}

}
