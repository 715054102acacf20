package dev.unitofwork.internal.tx;

import javax.sql.DataSource;

import dev.unitofwork.Outcome;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Test;

import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.TransactionSuspensionNotSupportedException;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A manager that cannot suspend, as JTA's may not, or a data source that can do little.
 */
class LimitedManagerTests {

	@Test
	void theActionsAfterACommitStillRun() {
		Apps.runner().withBean(Unsuspendable.class).run((context) -> {
			Told told = new Told();
			Unsuspendable manager = context.getBean(Unsuspendable.class);
			new TransactionTemplate(manager)
				.executeWithoutResult((status) -> context.getBean(Units.class).run(told::watch));
			assertThat(manager.refusals).isPositive();
			told.assertWas(Outcome.Status.COMMITTED);
		});
	}

	@Test
	void aDataSourceThatRefusesQuestionsSkipsNoStep() {
		DataSource refusing = new DriverManagerDataSource("jdbc:h2:mem:") {
			@Override
			public boolean isWrapperFor(Class<?> type) {
				throw new UnsupportedOperationException();
			}
		};
		Apps.runner().withBean(JdbcTransactionManager.class, refusing).run((context) -> {
			Told told = new Told();
			new TransactionTemplate(context.getBean(JdbcTransactionManager.class))
				.executeWithoutResult((status) -> context.getBean(Units.class).run(told::watch));
			told.assertWas(Outcome.Status.COMMITTED);
		});
	}

	@SuppressWarnings("serial")
	static class Unsuspendable extends JdbcTransactionManager {

		int refusals;

		Unsuspendable() {
			super(new DriverManagerDataSource("jdbc:h2:mem:"));
		}

		@Override
		protected Object doSuspend(Object transaction) {
			this.refusals++;
			throw new TransactionSuspensionNotSupportedException("cannot suspend");
		}

	}

}
