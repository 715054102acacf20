package dev.unitofwork.internal.aop;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Threads;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

import org.springframework.scheduling.annotation.Async;
import org.springframework.scheduling.annotation.EnableAsync;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

class AsyncMethodTests {

	private static Db db;

	private final Service service = db.bean(Service.class);

	private final Told told = new Told();

	private final CompletableFuture<String> source = new CompletableFuture<>();

	private final IOException failure = new IOException("failure");

	@BeforeAll
	static void start() throws IOException {
		db = new Db(Db.Kind.JDBC, Service.class);
	}

	@AfterAll
	static void stop() throws IOException {
		db.close();
	}

	@AfterEach
	void reset() {
		db.reset();
	}

	private CompletableFuture<String> watched() {
		this.told.watch(db.units.current());
		return this.source;
	}

	private CompletableFuture<String> written() {
		db.insert("a");
		return watched();
	}

	@Test
	void theUnitEndsWithTheStageAndBeforeTheCallerSeesIt() {
		CompletableFuture<List<String>> seen = this.service.stage(this::watched)
			.thenApply((value) -> List.copyOf(this.told.events))
			.toCompletableFuture();
		assertThat(this.told.events).isEmpty();
		assertThat(db.units.find()).isEmpty();
		Threads.start(() -> {
			this.source.complete("done");
			assertThat(db.units.find()).isEmpty();
		}).join();
		assertThat(seen.join()).endsWith("COMMITTED");
	}

	@Test
	void aLaterFailureRollsBack() {
		CompletableFuture<String> result = this.service.stage(() -> watched().thenApply(String::trim))
			.toCompletableFuture();
		this.source.completeExceptionally(this.failure);
		assertThatThrownBy(result::get).cause().isSameAs(this.failure);
		this.told.assertWas(Status.ROLLED_BACK);
	}

	@Test
	void aMethodThatThrowsAtOnceRollsBack() {
		assertThatThrownBy(() -> this.service.stage(() -> {
			watched();
			throw new IllegalStateException("at once");
		})).hasMessage("at once");
		this.told.assertWas(Status.ROLLED_BACK);
	}

	@Test
	void cancellingRollsBackAndWhatArrivesLaterIsReleased() {
		AtomicReference<Unit> unit = new AtomicReference<>();
		CompletableFuture<String> result = this.service.stage(() -> {
			unit.set(db.units.current());
			return watched();
		}).toCompletableFuture();
		assertThat(result.cancel(true)).isTrue();
		assertThat(result).isCancelled();
		assertThat(this.source).isCancelled();
		this.told.assertWas(Status.ROLLED_BACK);
		assertThatExceptionOfType(AlreadyClosedException.class)
			.isThrownBy(() -> unit.get().register(() -> this.told.events.add("late")));
		assertThat(this.told.events).endsWith("late");
	}

	@Test
	void aTimeoutOnTheResultRollsBack() {
		assertThatThrownBy(this.service.stage(() -> watched().minimalCompletionStage())
			.toCompletableFuture()
			.orTimeout(1, TimeUnit.MILLISECONDS)::get).hasCauseInstanceOf(TimeoutException.class);
		this.told.assertWas(Status.ROLLED_BACK);
	}

	@Test
	void aFallbackOnTheResultRollsBack() {
		assertThat(this.service.stage(this::watched)
			.toCompletableFuture()
			.completeOnTimeout("fallback", 1, TimeUnit.MILLISECONDS)
			.join()).isEqualTo("fallback");
		this.told.assertWas(Status.ROLLED_BACK);
	}

	@Test
	void cancellingIsTooLateOnceTheCommitIsUnderWay() {
		AtomicReference<CompletableFuture<String>> result = new AtomicReference<>();
		result.set(this.service.stage(() -> {
			db.units.current().afterCommit(() -> assertThat(result.get().cancel(true)).isFalse());
			return watched();
		}).toCompletableFuture());
		this.source.complete("done");
		assertThat(result.get()).isCompletedWithValue("done");
	}

	@Test
	void aStageHasItsOwnUnitWhichRefusesThreadBoundResources() {
		db.units.run((outer) -> {
			this.service.stage(() -> {
				assertThatIllegalStateException()
					.isThrownBy(() -> db.units.current().open(new Core().resource("lock").threadBound()));
				db.units.current().afterCommit(() -> db.insert("a"));
				return watched();
			});
			assertThat(db.units.current()).isSameAs(outer);
			this.source.complete("done");
			outer.setRollbackOnly();
		});
		assertThat(db.rows()).containsExactly("a");
	}

	@Test
	void anAsyncMethodsFutureDecides() {
		this.source.completeExceptionally(this.failure);
		assertThatThrownBy(this.service.async(this::written)::get).cause().isSameAs(this.failure);
		this.told.assertWas(Status.ROLLED_BACK);
		assertThat(db.rows()).isEmpty();
		assertThat(this.service.async(() -> written().exceptionally(Throwable::getMessage)).join())
			.isEqualTo("failure");
		assertThat(db.rows()).containsExactly("a");
	}

	@Test
	void aCancelledFutureRollsBack() {
		this.source.cancel(true);
		assertThat(this.service.future(this::written)).isCancelled();
		this.told.assertWas(Status.ROLLED_BACK);
		assertThat(db.rows()).isEmpty();
	}

	@Test
	void anUnfinishedFutureUnderABlockingTransactionIsRefused() {
		assertThatThrownBy(this.service.async(this::written)::get).cause()
			.isInstanceOf(UnitRolledBackException.class)
			.hasMessageContaining("unfinished");
		this.told.assertWas(Status.ROLLED_BACK);
		assertThat(db.rows()).isEmpty();
	}

	@Test
	void withoutATransactionTheWorkerWaitsForTheFuture() {
		CompletableFuture<String> result = this.service.asyncWithoutTransaction(this::watched);
		await().until(() -> this.source.getNumberOfDependents() > 0);
		assertThat(this.told.events).isEmpty();
		this.source.complete("done");
		assertThat(result.join()).isEqualTo("done");
		this.told.assertWas(Status.COMMITTED);
	}

	@EnableAsync
	static class Service {

		@UnitOfWork(transactional = false)
		CompletionStage<String> stage(Supplier<CompletionStage<String>> body) {
			return body.get();
		}

		@UnitOfWork
		Future<String> future(Supplier<CompletableFuture<String>> body) {
			return body.get();
		}

		@Async
		@UnitOfWork
		CompletableFuture<String> async(Supplier<CompletableFuture<String>> body) {
			return body.get();
		}

		@Async
		@UnitOfWork(transactional = false)
		CompletableFuture<String> asyncWithoutTransaction(Supplier<CompletableFuture<String>> body) {
			return body.get();
		}

	}

}
