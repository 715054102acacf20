package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

import javax.sql.DataSource;

import dev.unitofwork.Outcome;
import dev.unitofwork.Propagation;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.apache.kafka.clients.producer.MockProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.batch.infrastructure.support.transaction.ResourcelessTransactionManager;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.transaction.ChainedTransactionManager;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.kafka.core.KafkaTemplate;
import org.springframework.kafka.mock.MockProducerFactory;
import org.springframework.kafka.transaction.KafkaTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.StringUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Managers that hide their database, that are no beans, or that have no database.
 */
@ExtendWith(OutputCaptureExtension.class)
class OtherManagersTests {

	private final Told told = new Told();

	@TempDir
	Path root;

	@ParameterizedTest
	@CsvSource({ "decorated,false", "decorated,true", "decoratedBean,false", "decoratedBean,true", "chained,false",
			"chained,true" })
	void aCaughtSqlErrorBehindAnotherManagerIsNoCommit(String name, boolean foreign, CapturedOutput output)
			throws IOException {
		try (Db db = new Db(Db.Kind.JDBC, Wrappers.class)) {
			Units units = db.units.with(UnitOptions.named("test").transactionManager(name));
			TransactionTemplate owner = new TransactionTemplate(
					db.context.getBean(name, PlatformTransactionManager.class));
			Consumer<Consumer<Unit>> run = (body) -> {
				Runnable call = () -> units.run(body::accept);
				(foreign ? (Runnable) () -> owner.executeWithoutResult((status) -> call.run()) : call).run();
			};
			run.accept((unit) -> db.insert("a"));
			assertThatThrownBy(() -> run.accept((unit) -> {
				this.told.watch(unit);
				db.insert("b");
				assertThatThrownBy(() -> db.insert("a"));
			})).hasStackTraceContaining("UnitRolledBackException");
			assertThat(db.rows()).containsExactly("a");
			this.told.assertWas(Outcome.Status.ROLLED_BACK);
			assertThat(StringUtils.countOccurrencesOf(output.getAll(), "cannot be known"))
				.isEqualTo(name.equals("decoratedBean") ? 0 : 1);
			db.reset();
		}
	}

	@ParameterizedTest
	@CsvSource({ "true,true", "true,false", "false,true", "false,false" })
	void aUnitWithoutATransactionFollowsABatchStep(boolean withManagerBean, boolean commit) {
		DataSource dataSource = new DriverManagerDataSource(Db.Kind.H2.newDatabase());
		ApplicationContextRunner runner = Apps.runner().withPropertyValues("unitofwork.files.root=" + this.root);
		(withManagerBean ? runner.withBean(JdbcTransactionManager.class, dataSource) : runner).run((context) -> {
			Units units = context.getBean(Units.class).with(UnitOptions.named("step").transactional(false));
			new TransactionTemplate(new ResourcelessTransactionManager()).executeWithoutResult((status) -> {
				new JdbcTemplate(dataSource).execute("SELECT 1");
				units.run(this.told::watch);
				units.run((unit) -> context.getBean(StagedDirectory.class).write("a", new byte[1]));
				units.with(UnitOptions.named("own").transactional(false).propagation(Propagation.REQUIRES_NEW))
					.run((unit) -> context.getBean(StagedDirectory.class).write("own", new byte[1]));
				assertThat(this.told.events).isEmpty();
				if (!commit) {
					status.setRollbackOnly();
				}
			});
			this.told.assertWas(commit ? Outcome.Status.COMMITTED : Outcome.Status.ROLLED_BACK);
			assertThat(Files.exists(this.root.resolve("a"))).isEqualTo(commit);
			assertThat(this.root.resolve("own")).exists();
			assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
		});
	}

	@Test
	void aUnitWithoutATransactionFollowsAJdbcManagerThatIsNoBean() throws IOException {
		try (Db db = new Db(Db.Kind.H2_JPA)) {
			StagedDirectory store = db.bean(StagedDirectories.class).open(this.root);
			Units units = db.units.with(UnitOptions.named("step").transactional(false));
			new TransactionTemplate(new JdbcTransactionManager(db.dataSource))
				.executeWithoutResult((status) -> units.run((unit) -> {
					this.told.watch(unit);
					db.jdbc.update("INSERT INTO item (name) VALUES ('a')");
					store.write("a", new byte[1]);
				}));
			this.told.assertWas(Outcome.Status.COMMITTED);
			assertThat(db.rows()).containsExactly("a");
			assertThat(this.root.resolve("a")).exists();
			new TransactionTemplate(new JdbcTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")))
				.executeWithoutResult((status) -> units
					.run((unit) -> assertThatIllegalStateException().isThrownBy(() -> store.delete("a"))
						.withMessageContaining("as a bean")));
			db.reset();
		}
	}

	@ParameterizedTest
	@CsvSource({ "transactionManager,true,true", "transactionManager,false,true", "kafka,true,false" })
	void aKafkaSendAfterTheCommitGoesOut(String manager, boolean transactional, boolean inListener) throws IOException {
		try (Db db = new Db(Db.Kind.H2, Kafka.class)) {
			Kafka kafka = db.bean(Kafka.class);
			Runnable call = () -> db.units
				.with(UnitOptions.named("test").transactionManager(manager).transactional(transactional))
				.run((unit) -> {
					db.insert("a");
					unit.afterCommit(() -> new KafkaTemplate<>(kafka.factory).send("topic", "sent"));
				});
			if (inListener) {
				new TransactionTemplate(db.bean(KafkaTransactionManager.class))
					.executeWithoutResult((status) -> call.run());
			}
			else {
				call.run();
			}
			assertThat(kafka.producers).flatMap(MockProducer::history)
				.map(ProducerRecord::value)
				.containsExactly("sent");
			assertThat(db.rows()).containsExactly("a");
			db.reset();
		}
	}

	@Configuration(proxyBeanMethods = false)
	static class Wrappers {

		@Bean
		PlatformTransactionManager decorated(DataSource dataSource) {
			return new Decorator(new JdbcTransactionManager(dataSource));
		}

		@Bean
		PlatformTransactionManager decoratedBean(JdbcTransactionManager transactionManager) {
			return new Decorator(transactionManager);
		}

		@Bean
		@SuppressWarnings("deprecation")
		PlatformTransactionManager chained(JdbcTransactionManager transactionManager) {
			return new ChainedTransactionManager(
					new JdbcTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")), transactionManager);
		}

	}

	record Decorator(PlatformTransactionManager target) implements PlatformTransactionManager {

		@Override
		public TransactionStatus getTransaction(TransactionDefinition definition) {
			return this.target.getTransaction(definition);
		}

		@Override
		public void commit(TransactionStatus status) {
			this.target.commit(status);
		}

		@Override
		public void rollback(TransactionStatus status) {
			this.target.rollback(status);
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class Kafka {

		final List<MockProducer<String, String>> producers = new ArrayList<>();

		final MockProducerFactory<String, String> factory = new MockProducerFactory<>((transactional, id) -> {
			MockProducer<String, String> producer = new MockProducer<>(true, null, new StringSerializer(),
					new StringSerializer());
			producer.initTransactions();
			this.producers.add(producer);
			return producer;
		}, "test");

		@Bean
		KafkaTransactionManager<String, String> kafka() {
			return new KafkaTransactionManager<>(this.factory);
		}

	}

}
