package dev.unitofwork.autoconfigure;

import java.util.concurrent.CompletableFuture;

import dev.unitofwork.Outcome;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.mockito.Answers;
import org.mockito.Mockito;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/**
 * Users' tests replace beans with mocks.
 */
class MockedBeansTests {

	private final ApplicationContextRunner runner = Apps.runner().withBean(Service.class);

	@ParameterizedTest
	@CsvSource({ "org.springframework.transaction.PlatformTransactionManager,false",
			"org.springframework.transaction.PlatformTransactionManager,true",
			"org.springframework.jdbc.support.JdbcTransactionManager,false",
			"org.springframework.orm.jpa.JpaTransactionManager,true" })
	void aUnitRunsOnAMockedManager(Class<? extends PlatformTransactionManager> type, boolean mockedStatus) {
		PlatformTransactionManager manager = Mockito.mock(type);
		Mockito.when(manager.getTransaction(Mockito.any()))
			.thenReturn(mockedStatus ? Mockito.mock(TransactionStatus.class) : null);
		this.runner.withInitializer((context) -> context.getBeanFactory().registerSingleton("manager", manager))
			.run((context) -> {
				Told told = new Told();
				context.getBean(Units.class).run((unit) -> {
					told.watch(unit);
					assertThat(context.getBean(Service.class).work()).isEqualTo("done");
				});
				told.assertWas(Outcome.Status.COMMITTED);
				assertThatIllegalStateException().isThrownBy(context.getBean(Service.class)::fail).withMessage("own");
				Mockito.verify(manager).rollback(Mockito.any());
			});
	}

	@ParameterizedTest
	@EnumSource(names = { "RETURNS_DEFAULTS", "RETURNS_DEEP_STUBS" })
	void annotatedMethodsKeepTheirTransactionBesideMockedUnits(Answers answers) {
		this.runner.withBean(Units.class, () -> Mockito.mock(Units.class, answers))
			.withBean(JdbcTransactionManager.class, new DriverManagerDataSource("jdbc:h2:mem:"))
			.run((context) -> {
				assertThat(context.getBean(Service.class).isInTransaction()).isTrue();
				assertThat(context.getBean(Service.class).later()).isCompletedWithValue("done");
			});
	}

	static class Service {

		@UnitOfWork
		String work() {
			return "done";
		}

		@UnitOfWork
		void fail() {
			throw new IllegalStateException("own");
		}

		@UnitOfWork
		boolean isInTransaction() {
			return TransactionSynchronizationManager.isActualTransactionActive();
		}

		@UnitOfWork(transactional = false)
		CompletableFuture<String> later() {
			return CompletableFuture.completedFuture("done");
		}

	}

}
