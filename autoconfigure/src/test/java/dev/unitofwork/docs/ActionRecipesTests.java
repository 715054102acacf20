package dev.unitofwork.docs;

import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.TimeUnit;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.test.VerifyHandlesClosed;
import dev.unitofwork.testing.Apps;
import org.apache.kafka.clients.producer.MockProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.mockito.ArgumentCaptor;
import org.mockito.Mockito;

import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceProperties;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.JdbcClientAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.JdbcTemplateAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.kafka.core.KafkaTemplate;
import org.springframework.kafka.mock.MockProducerFactory;
import org.springframework.mail.MailSender;
import org.springframework.mail.SimpleMailMessage;
import org.springframework.stereotype.Service;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.bean.override.mockito.MockitoBean;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.Mockito.doThrow;
import static org.mockito.Mockito.never;
import static org.mockito.Mockito.timeout;
import static org.mockito.Mockito.verify;

/**
 * Runs the examples of {@code docs/actions.md}.
 */
@SpringBootTest(classes = ActionRecipesTests.Application.class, webEnvironment = SpringBootTest.WebEnvironment.NONE)
@DirtiesContext
@VerifyHandlesClosed
class ActionRecipesTests {

	@MockitoBean
	Airline airline;

	@MockitoBean
	MailSender mail;

	@Autowired
	Trips trips;

	@Autowired
	DurableActions actions;

	@Autowired
	Units units;

	@Autowired
	@Qualifier("durableActionsDataSource")
	HikariDataSource side;

	@Test
	void aMailGoesOutAfterTheCommit() {
		this.trips.book("Oslo", "ann@example.com");
		ArgumentCaptor<SimpleMailMessage> sent = ArgumentCaptor.captor();
		verify(this.mail, timeout(10_000)).send(sent.capture());
		assertThat(sent.getValue().getTo()).containsExactly("ann@example.com");
		verify(this.airline, never()).cancel(any());
	}

	@Test
	void aTripThatFailsCancelsItsFlight() {
		assertThatException().isThrownBy(() -> this.trips.book("a name that is too long", "ann@example.com"));
		ArgumentCaptor<String> key = ArgumentCaptor.captor();
		verify(this.airline).book(key.capture(), any());
		verify(this.airline, timeout(10_000)).cancel(key.getValue());
		verify(this.mail, never()).send(any(SimpleMailMessage.class));
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aRentedMachineIsReturnedEitherWay(boolean fails) {
		Cloud cloud = Mockito.mock();
		DurableAction<String> giveBack = this.actions.define("give-back-" + fails, String.class, cloud::giveBack);
		this.units.run((unit) -> {
			String machine = UUID.randomUUID().toString();
			giveBack.onRollback(machine);
			giveBack.afterCommit(machine);
			cloud.rent(machine);
			if (fails) {
				unit.setRollbackOnly();
			}
		});
		ArgumentCaptor<String> rented = ArgumentCaptor.captor();
		verify(cloud).rent(rented.capture());
		verify(cloud, timeout(10_000)).giveBack(rented.getValue());
	}

	@Test
	void aRepeatedPublishHasTheSameKey() {
		MockProducer<String, String> broker = new MockProducer<>(false, null, new StringSerializer(),
				new StringSerializer()) {

			@Override
			public void close(Duration timeout) {
			}

		};
		KafkaTemplate<String, String> kafka = new KafkaTemplate<>(new MockProducerFactory<>(() -> broker));
		DurableActions actions = this.actions;
		DurableAction<String> publish = actions.define("publish-trip", String.class,
				(event) -> kafka.send("trips", actions.attempt().id(), event).get(30, TimeUnit.SECONDS));
		this.units.run((unit) -> publish.afterCommit("booked"));
		await().until(() -> broker.errorNext(new IllegalStateException("no answer")));
		await().until(broker::completeNext);
		assertThat(broker.history()).extracting(ProducerRecord::value).containsExactly("booked", "booked");
		assertThat(broker.history().get(0).key()).isNotBlank().isEqualTo(broker.history().get(1).key());
	}

	@Test
	void aUnitTestNeedsNoDatabase() {
		DurableAction<Object> action = Mockito.mock();
		DurableActions actions = Mockito.mock(DurableActions.class, (call) -> action);
		JdbcClient jdbc = Mockito.mock(Mockito.RETURNS_DEEP_STUBS);
		new Trips(actions, jdbc, this.airline, this.mail).book("Oslo", "ann@example.com");
		verify(action).afterCommit(new Trips.Confirmation("Oslo", "ann@example.com"));
	}

	@Test
	void aSidePoolOfTheApplicationsOwnIsUsed() {
		doThrow(new IllegalStateException("full")).when(this.airline).book(any(), any());
		assertThatIllegalStateException().isThrownBy(() -> this.trips.book("Oslo", "ann@example.com"));
		verify(this.airline, timeout(10_000)).cancel(any());
		assertThat(this.side.isRunning()).isTrue();
	}

	interface Airline {

		void book(String key, String city);

		void cancel(String key);

	}

	interface Cloud {

		void rent(String machine);

		void giveBack(String machine);

	}

	@Service
	static class Trips {

		private final JdbcClient jdbc;

		private final Airline airline;

		private final DurableAction<String> cancel;

		private final DurableAction<Confirmation> confirm;

		Trips(DurableActions actions, JdbcClient jdbc, Airline airline, MailSender mail) {
			this.jdbc = jdbc;
			this.airline = airline;
			this.cancel = actions.define("cancel-flight", String.class, airline::cancel);
			this.confirm = actions.define("confirm-trip", Confirmation.class, (trip) -> mail.send(trip.toMessage()));
		}

		@UnitOfWork
		void book(String city, String email) {
			String key = UUID.randomUUID().toString();
			// First, so that no crash can fall between the two.
			this.cancel.onRollback(key);
			this.airline.book(key, city);
			this.jdbc.sql("INSERT INTO trip (booking, city) VALUES (?, ?)").params(key, city).update();
			this.confirm.afterCommit(new Confirmation(city, email));
		}

		record Confirmation(String city, String email) {

			SimpleMailMessage toMessage() {
				SimpleMailMessage message = new SimpleMailMessage();
				message.setTo(this.email);
				message.setText("Your trip to " + this.city + " is booked.");
				return message;
			}

		}

	}

	@Configuration(proxyBeanMethods = false)
	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class,
			JdbcTemplateAutoConfiguration.class, JdbcClientAutoConfiguration.class })
	@Import({ Apps.Starter.class, Trips.class })
	static class Application {

		@Bean
		InitializingBean table(JdbcClient jdbc) {
			return () -> jdbc.sql("CREATE TABLE trip (booking CHAR(36), city VARCHAR(10))").update();
		}

		@Bean(defaultCandidate = false)
		HikariDataSource durableActionsDataSource(DataSourceProperties database) {
			HikariDataSource pool = database.initializeDataSourceBuilder().type(HikariDataSource.class).build();
			pool.setMaximumPoolSize(2);
			return pool;
		}

	}

}
