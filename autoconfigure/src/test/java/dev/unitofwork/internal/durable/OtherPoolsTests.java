package dev.unitofwork.internal.durable;

import java.util.concurrent.CountDownLatch;

import dev.unitofwork.Units;
import dev.unitofwork.durable.DurableAction;
import dev.unitofwork.durable.DurableActions;
import dev.unitofwork.internal.actiontable.SidePool;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Threads;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;

import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/**
 * An undo is armed beside pools that hide their password.
 */
class OtherPoolsTests {

	@ParameterizedTest
	@ValueSource(strings = { "org.apache.tomcat.jdbc.pool.DataSource", "org.apache.commons.dbcp2.BasicDataSource" })
	void bootsPasswordServesAndAnyOtherNeedsASidePool(String type) {
		ApplicationContextRunner runner = Apps.runner()
			.withConfiguration(AutoConfigurations.of(DataSourceAutoConfiguration.class,
					DataSourceTransactionManagerAutoConfiguration.class))
			.withPropertyValues("spring.datasource.type=" + type, "spring.datasource.url=" + Db.Kind.H2.newDatabase(),
					"spring.datasource.username=app");
		runner.withPropertyValues("spring.datasource.password=secret").run((context) -> {
			CountDownLatch undone = new CountDownLatch(1);
			rollBack(context, undone);
			Threads.waitFor(undone);
		});
		runner.withPropertyValues("spring.datasource.tomcat.password=secret", "spring.datasource.dbcp2.password=secret")
			.run((context) -> assertThatIllegalStateException()
				.isThrownBy(() -> rollBack(context, new CountDownLatch(1)))
				.withMessageContaining(SidePool.BEAN));
	}

	private static void rollBack(ApplicationContext context, CountDownLatch undone) {
		DurableAction<String> undo = context.getBean(DurableActions.class)
			.define("undo", String.class, (key) -> undone.countDown());
		context.getBean(Units.class).run((unit) -> {
			undo.onRollback("a");
			unit.setRollbackOnly();
		});
	}

}
