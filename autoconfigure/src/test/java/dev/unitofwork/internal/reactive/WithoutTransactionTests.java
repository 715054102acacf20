package dev.unitofwork.internal.reactive;

import java.util.function.Consumer;

import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.reactor.ReactiveUnits;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Told;
import io.r2dbc.spi.ConnectionFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import org.mockito.Mockito;
import reactor.core.publisher.Mono;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.transaction.ReactiveTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

/**
 * Reactive units where there is no transaction manager, or where none is wanted.
 */
@ParameterizedClass(name = "manager: {0}")
@ValueSource(booleans = { false, true })
class WithoutTransactionTests {

	private final Told told = new Told();

	@Parameter
	boolean withManager;

	private void run(Mono<String> body, Consumer<Mono<String>> subscriber, Outcome.Status expected) {
		// It has no connection to give, so a transaction could not begin.
		ReactiveTransactionManager manager = new R2dbcTransactionManager(Mockito.mock(ConnectionFactory.class));
		ApplicationContextRunner runner = Apps.runner().withBean(Service.class);
		(this.withManager ? runner.withBean(ReactiveTransactionManager.class, () -> manager) : runner)
			.run((context) -> {
				Service service = context.getBean(Service.class);
				Mono<String> watched = ReactiveUnits.current().doOnNext(this.told::watch).then(body);
				subscriber.accept(this.withManager ? service.unwanted(watched) : service.plain(watched));
				await().untilAsserted(() -> this.told.assertWas(expected));
			});
	}

	@Test
	void aValueArrivesAfterTheCommit() {
		run(Mono.just("value"),
				(call) -> assertThat(
						call.map((value) -> value + " " + this.told.events.contains("afterCommit")).block())
					.isEqualTo("value true"),
				Outcome.Status.COMMITTED);
	}

	@Test
	void anErrorRollsBack() {
		IllegalStateException failure = new IllegalStateException();
		run(Mono.error(failure), (call) -> assertThatThrownBy(call::block).isSameAs(failure),
				Outcome.Status.ROLLED_BACK);
	}

	@Test
	void aCancellationRollsBack() {
		run(Mono.never(), (call) -> call.subscribe().dispose(), Outcome.Status.ROLLED_BACK);
	}

	static class Service {

		@UnitOfWork
		Mono<String> plain(Mono<String> body) {
			return body;
		}

		@UnitOfWork(transactional = false)
		Mono<String> unwanted(Mono<String> body) {
			return body;
		}

	}

}
