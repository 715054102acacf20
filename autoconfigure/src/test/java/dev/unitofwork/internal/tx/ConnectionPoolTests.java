package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.sql.Connection;

import javax.sql.DataSource;

import dev.unitofwork.Outcome;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.transaction.TransactionDefinition;

import static org.assertj.core.api.Assertions.assertThat;

class ConnectionPoolTests {

	@ParameterizedTest
	@CsvSource({ "JDBC,false", "JDBC,true", "JPA,false", "JPA,true", "H2,false", "H2,true" })
	void writesAfterTheCommitLastWithAutoCommitOffAndTheSmallestPool(Db.Kind kind, boolean guest) throws IOException {
		try (Db db = new Db(kind, (pool) -> {
			pool.setAutoCommit(false);
			pool.setMaximumPoolSize(guest ? 2 : 1);
		})) {
			Runnable call = () -> db.units.run((unit) -> {
				db.insert("a");
				unit.defer("release", () -> db.jdbc.update("INSERT INTO item (name) VALUES ('f')"));
				unit.afterCommit(() -> db.jdbc.update("INSERT INTO item (name) VALUES ('b')"));
				unit.afterCommit(() -> {
					db.jdbc.update("INSERT INTO item (name) VALUES ('c')");
					db.inTransaction(() -> db.insert("d"));
					db.units.run((next) -> db.insert("e"));
				});
			});
			if (guest) {
				db.inTransaction(call);
			}
			else {
				call.run();
			}
			assertThat(db.rows()).containsExactly("a", "b", "c", "d", "e", "f");
			db.reset();
			db.inTransaction(TransactionDefinition.PROPAGATION_SUPPORTS, (status) -> call.run());
			assertThat(db.rows()).hasSize(6);
			db.reset();
		}
	}

	@Test
	void aLazyConnectionIsNotFetchedToCheckTheOutcome() {
		DataSource unreachable = new DriverManagerDataSource("jdbc:none:");
		LazyConnectionDataSourceProxy lazy = new LazyConnectionDataSourceProxy(unreachable);
		lazy.setDefaultAutoCommit(true);
		lazy.setDefaultTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
		Apps.runner()
			.withBean(DataSourceTransactionManager.class, () -> new DataSourceTransactionManager(lazy))
			.run((context) -> {
				Told told = new Told();
				context.getBean(Units.class).run(told::watch);
				told.assertWas(Outcome.Status.COMMITTED);
			});
	}

}
