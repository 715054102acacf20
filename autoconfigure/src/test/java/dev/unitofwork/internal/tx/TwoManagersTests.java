package dev.unitofwork.internal.tx;

import java.io.IOException;

import dev.unitofwork.Outcome.Status;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class TwoManagersTests {

	private static Db db;

	private final Units second = db.units.with(UnitOptions.named("second").transactionManager("second"));

	private final TransactionTemplate inSecond = new TransactionTemplate(
			db.context.getBean("second", PlatformTransactionManager.class));

	private final Told told = new Told();

	@BeforeAll
	static void start() throws IOException {
		db = new Db(Db.Kind.H2, Second.class);
	}

	@AfterAll
	static void stop() throws IOException {
		db.close();
	}

	@AfterEach
	void reset() {
		db.reset();
	}

	@Test
	void eachManagerHasItsOwnUnitAndACallFindsTheRightOne() {
		assertThatThrownBy(() -> db.units.run((first) -> {
			this.second.run((own) -> {
				this.told.watch(own);
				db.units.run((joined) -> {
					assertThat(joined).isSameAs(first);
					db.insert("a");
				});
			});
			throw new IOException("first");
		})).hasMessage("first");
		this.told.assertWas(Status.COMMITTED);
		assertThat(db.rows()).isEmpty();
	}

	@Test
	void anotherManagersTransactionDoesNotHideTheUnit() {
		db.units.run((unit) -> this.inSecond.executeWithoutResult((status) -> {
			assertThat(db.units.current()).isSameAs(unit);
			db.units.run(this.told::watch);
			status.setRollbackOnly();
		}));
		this.told.assertWas(Status.COMMITTED);
	}

	@Test
	void aUnitIsNeverTiedToTheWrongManagersTransaction() {
		assertThatIllegalStateException()
			.isThrownBy(() -> db
				.inTransaction(() -> this.inSecond.executeWithoutResult((status) -> db.units.run(this.told::watch))))
			.withMessageContaining("another manager's");
		assertThat(this.told.events).isEmpty();
	}

	@Test
	void aSavepointOfOneManagerLeavesTheOthersUnitAlone() {
		db.units.run((first) -> this.second
			.run((own) -> db.inTransaction(TransactionDefinition.PROPAGATION_NESTED, (status) -> {
				this.told.watch(own);
				first.onRollback(() -> db.insert("undone"));
				status.setRollbackOnly();
			})));
		this.told.assertWas(Status.COMMITTED);
		assertThat(db.rows()).containsExactly("undone");
	}

	@Test
	void aUnitStartedAfterOneManagersCommitDoesNotJoinTheOthers() {
		db.units.run((first) -> {
			this.second.run((own) -> own.afterCommit(() -> db.units.run((next) -> db.insert("a"))));
			first.setRollbackOnly();
		});
		assertThat(db.rows()).containsExactly("a");
	}

	@Configuration(proxyBeanMethods = false)
	static class Second {

		@Bean
		DataSourceTransactionManager second() {
			return new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:second"));
		}

	}

}
