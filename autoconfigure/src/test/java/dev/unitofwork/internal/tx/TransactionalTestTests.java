package dev.unitofwork.internal.tx;

import dev.unitofwork.Outcome;
import dev.unitofwork.Units;
import dev.unitofwork.test.VerifyHandlesClosed;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.test.context.transaction.TestTransaction;
import org.springframework.transaction.annotation.Transactional;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A user's test that runs in a transaction, which Spring rolls back.
 */
@SpringBootTest(classes = TransactionalTestTests.Application.class, webEnvironment = SpringBootTest.WebEnvironment.NONE)
@Transactional
@VerifyHandlesClosed
class TransactionalTestTests {

	private final Told told = new Told();

	@Autowired
	Units units;

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aUnitEndsWithTheTestsTransaction(boolean commit) {
		this.units.run(this.told::watch);
		assertThat(this.told.events).isEmpty();
		if (commit) {
			TestTransaction.flagForCommit();
		}
		TestTransaction.end();
		this.told.assertWas(commit ? Outcome.Status.COMMITTED : Outcome.Status.ROLLED_BACK);
		assertThat(this.units.find()).isEmpty();
	}

	@Configuration(proxyBeanMethods = false)
	@ImportAutoConfiguration({ DataSourceAutoConfiguration.class, DataSourceTransactionManagerAutoConfiguration.class })
	@Import(Apps.Starter.class)
	static class Application {

	}

}
