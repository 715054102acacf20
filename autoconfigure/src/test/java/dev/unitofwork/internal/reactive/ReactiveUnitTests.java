package dev.unitofwork.internal.reactive;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

import dev.unitofwork.Action;
import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.NoUnitException;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Propagation;
import dev.unitofwork.Resource;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.Units;
import dev.unitofwork.internal.tracking.Tracker;
import dev.unitofwork.reactor.ReactiveUnits;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.Told;
import dev.unitofwork.testing.Wire;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.ConnectionPoolConfiguration;
import io.r2dbc.spi.ConnectionFactories;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

/**
 * Reactive units on R2DBC and PostgreSQL, in their own transaction and in someone else's.
 */
@ParameterizedClass(name = "foreign: {0}")
@ValueSource(booleans = { false, true })
class ReactiveUnitTests {

	private static final Duration PATIENCE = Duration.ofSeconds(20);

	private static JdbcTemplate observer;

	private static Wire wire;

	private static ConnectionPool pool;

	private static ConfigurableApplicationContext context;

	@Parameter
	boolean foreign;

	private final Service service = context.getBean(Service.class);

	private final Told told = new Told();

	@BeforeAll
	static void start() throws IOException {
		String url = Postgres.newDatabase();
		observer = Postgres.sql(url);
		observer.execute("CREATE TABLE item (name TEXT UNIQUE DEFERRABLE INITIALLY DEFERRED)");
		wire = new Wire(url);
		String user = observer.queryForObject("SELECT current_user", String.class);
		pool = new ConnectionPool(ConnectionPoolConfiguration
			.builder(ConnectionFactories
				.get(wire.url().split("\\?")[0].replace("jdbc:postgresql://", "r2dbc:postgresql://" + user + ":test@")))
			.initialSize(0)
			.maxSize(4)
			.build());
		context = Apps.builder(Service.class)
			.initializers((GenericApplicationContext beans) -> beans.registerBean(R2dbcTransactionManager.class,
					() -> new R2dbcTransactionManager(pool)))
			.run();
	}

	@AfterAll
	static void stop() throws IOException {
		context.close();
		pool.dispose();
		wire.close();
	}

	@AfterEach
	void nothingIsLeft() {
		await().pollDelay(Duration.ZERO).untilAsserted(() -> {
			assertThat(pool.getMetrics().orElseThrow().acquiredSize()).isZero();
			assertThat(Core.openIn(context.getBean(Tracker.class))).isEmpty();
		});
		assertThat(context.getBean(Units.class).find()).isEmpty();
		observer.execute("DELETE FROM item");
	}

	private static Mono<Void> insert(String name) {
		return DatabaseClient.create(pool).sql("INSERT INTO item VALUES (:name)").bind("name", name).then();
	}

	/** Writes the row "a", and goes on with the rest. */
	private <T> Mono<T> unit(Mono<T> rest) {
		return inOuter(
				this.service.mono(ReactiveUnits.current().doOnNext(this.told::watch).then(insert("a")).then(rest)));
	}

	private <T> Mono<T> inOuter(Mono<T> unit) {
		return this.foreign
				? TransactionalOperator.create(context.getBean(ReactiveTransactionManager.class)).transactional(unit)
				: unit;
	}

	private void assertOutcome(Status status, String... rows) {
		await().pollDelay(Duration.ZERO).until(() -> this.told.events.contains(status.name()));
		this.told.assertWas(status);
		assertThat(observer.queryForList("SELECT name FROM item ORDER BY name", String.class)).containsExactly(rows);
	}

	@Test
	void aValueArrivesAfterTheCommit() {
		assertThat(unit(Mono.just("value")).map((value) -> List.copyOf(this.told.events)).block(PATIENCE))
			.endsWith("COMMITTED");
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void anErrorRollsBackAndArrivesAsItIs() {
		IOException failure = new IOException();
		assertThat(unit(Mono.error(failure)).onErrorResume(Mono::just).block(PATIENCE)).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void eachSubscriptionIsANewUnit() {
		List<Unit> units = new CopyOnWriteArrayList<>();
		inOuter(this.service.mono(ReactiveUnits.current()
			.doOnNext(units::add)
			.flatMap((unit) -> insert("try " + units.size()))
			.then(Mono.fromRunnable(() -> Assert.state(units.size() == 3, "not yet"))))).retry(2).block(PATIENCE);
		assertThat(units).hasSize(3).doesNotHaveDuplicates();
		assertThat(observer.queryForList("SELECT name FROM item", String.class)).containsExactly("try 3");
	}

	@Test
	void cancellingBetweenTwoWritesKeepsNeitherAndALateResourceIsReleased() {
		CompletableFuture<Unit> between = new CompletableFuture<>();
		Sinks.Empty<Void> resume = Sinks.empty();
		reactor.core.Disposable subscription = unit(
				ReactiveUnits.current().doOnNext(between::complete).then(resume.asMono()).then(insert("b")))
			.subscribe();
		Unit unit = between.join();
		CompletableFuture<String> released = new CompletableFuture<>();
		assertThatExceptionOfType(AlreadyClosedException.class).isThrownBy(() -> unit.open(Resource.of("slow", () -> {
			subscription.dispose();
			resume.tryEmitEmpty();
			assertOutcome(Status.ROLLED_BACK);
			return "late";
		}, released::complete)));
		assertThat(released).isCompletedWithValue("late");
	}

	@Test
	void cancellingWhileTheTransactionBeginsLeavesNothing() {
		Assumptions.assumeFalse(this.foreign, "the beginning is the owner's business");
		for (int i = 0; i < 50; i++) {
			this.service.mono(Mono.never()).subscribe().dispose();
		}
		unit(Mono.empty()).block(PATIENCE);
		assertOutcome(Status.COMMITTED, "a");
	}

	@Test
	void aFluxCommitsWhenItCompletesAndRollsBackWhenCutShort() {
		Flux<String> rows = this.service.flux(Flux.just("a", "b").concatMap((name) -> insert(name).thenReturn(name)));
		rows.take(1).blockLast(PATIENCE);
		await().until(() -> pool.getMetrics().orElseThrow().acquiredSize() == 0);
		assertThat(inOuter(rows.collectList()).block(PATIENCE)).containsExactly("a", "b");
		assertThat(observer.queryForList("SELECT name FROM item", String.class)).containsExactly("a", "b");
	}

	@Test
	void aRefusedCommitIsARollback() {
		assertThatThrownBy(() -> unit(insert("a")).block(PATIENCE)).isInstanceOf(DataIntegrityViolationException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void anIoFailureOfSomeoneElsesBeforeCommitIsARollback() {
		RuntimeException failure = new UncheckedIOException(new IOException());
		Mono<?> listening = TransactionSynchronizationManager.forCurrentTransaction()
			.doOnNext((all) -> all.registerSynchronization(new TransactionSynchronization() {
				@Override
				public Mono<Void> beforeCommit(boolean readOnly) {
					return Mono.error(failure);
				}
			}));
		assertThatThrownBy(() -> unit(listening).block(PATIENCE)).isSameAs(failure);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aCaughtSqlErrorIsARollback() {
		assertThatThrownBy(
				() -> unit(DatabaseClient.create(pool).sql("SELECT missing").then().onErrorComplete()).block(PATIENCE))
			.isNotInstanceOf(OutcomeUnknownException.class);
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void aLostAnswerIsUnknown() {
		Throwable thrown = catchThrowable(() -> unit(Mono.fromRunnable(wire::loseNextCommitAnswer)).block(PATIENCE));
		assertThat(thrown).isInstanceOf(this.foreign ? RuntimeException.class : OutcomeUnknownException.class);
		assertOutcome(Status.UNKNOWN, "a");
	}

	@Test
	void aSwallowedErrorOfAJoinedCallRollsBack() {
		assertThatExceptionOfType(UnitRolledBackException.class).isThrownBy(
				() -> unit(this.service.mono(Mono.error(new IOException("inner"))).onErrorComplete()).block(PATIENCE))
			.havingCause()
			.withMessage("inner");
		assertOutcome(Status.ROLLED_BACK);
	}

	@Test
	void requiresNewOutlastsTheOuterRollback() {
		unit(this.service.independent(insert("b")).then(Mono.error(new IOException()))).onErrorComplete()
			.block(PATIENCE);
		assertOutcome(Status.ROLLED_BACK, "b");
	}

	@RepeatedTest(15)
	void cancellingAnIndependentCallLeavesTheOuterUnitWhole() {
		Sinks.One<String> written = Sinks.one();
		Mono<Void> inner = this.service
			.independent(insert("lost").then(Mono.fromRunnable(() -> written.tryEmitValue("now"))).then(Mono.never()));
		unit(inner.takeUntilOther(written.asMono()).then(insert("b"))).block(PATIENCE);
		assertOutcome(Status.COMMITTED, "a", "b");
	}

	@Test
	void stepsRunOffTheEventLoopAndNoThreadKeepsTheUnit() {
		Units units = context.getBean(Units.class);
		List<Boolean> onEventLoop = new CopyOnWriteArrayList<>();
		Action probe = () -> onEventLoop
			.add(Schedulers.isInNonBlockingThread() || Thread.currentThread().getName().contains("reactor-tcp"));
		Boolean kept = unit(ReactiveUnits.current().doOnNext((unit) -> {
			assertThat(units.find()).isEmpty();
			unit.beforeCommit(probe);
			unit.afterCommit(probe);
			unit.defer("release", probe);
		})).map((unit) -> units.find().isPresent()).block(PATIENCE);
		assertThat(onEventLoop).containsExactly(false, false, false);
		assertThat(kept).isFalse();
	}

	@Test
	void outsideAUnitThereIsNoCurrentOne() {
		assertThatExceptionOfType(NoUnitException.class).isThrownBy(ReactiveUnits.current()::block);
	}

	static class Service {

		@UnitOfWork
		<T> Mono<T> mono(Mono<T> body) {
			return body;
		}

		@UnitOfWork
		<T> Flux<T> flux(Flux<T> body) {
			return body;
		}

		@UnitOfWork(propagation = Propagation.REQUIRES_NEW)
		<T> Mono<T> independent(Mono<T> body) {
			return body;
		}

	}

}
