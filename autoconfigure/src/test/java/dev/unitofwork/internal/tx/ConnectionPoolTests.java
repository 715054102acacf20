package dev.unitofwork.internal.tx;

import java.io.IOException;
import java.sql.Connection;
import java.util.function.Consumer;
import java.util.function.Function;

import javax.sql.DataSource;

import dev.unitofwork.Action;
import dev.unitofwork.Outcome;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import jakarta.persistence.EntityManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.orm.jpa.support.OpenEntityManagerInViewInterceptor;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;
import org.springframework.web.context.request.ServletWebRequest;
import org.springframework.web.context.request.WebRequest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class ConnectionPoolTests {

	@ParameterizedTest
	@CsvSource({ "JDBC,false", "JDBC,true", "JPA,false", "JPA,true", "H2,false", "H2,true" })
	void writesAfterTheCommitLastWithAutoCommitOffAndTheSmallestPool(Db.Kind kind, boolean foreign) throws IOException {
		try (Db db = new Db(kind, (pool) -> {
			pool.setAutoCommit(false);
			pool.setMaximumPoolSize(foreign ? 2 : 1);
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
			if (foreign) {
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

	@ParameterizedTest
	@CsvSource({ "JPA,false,true", "JPA,false,false", "JPA,true,true", "JPA,true,false", "JDBC,true,true",
			"JDBC,true,false" })
	void jdbcAfterTheDecisionUsesTheConnectionThatTheThreadStillHolds(Db.Kind kind, boolean foreign, boolean autoCommit)
			throws IOException {
		try (Db db = new Db(kind, (pool) -> {
			pool.setAutoCommit(autoCommit);
			pool.setMaximumPoolSize(1);
		})) {
			Function<String, Action> write = (name) -> () -> db.jdbc.update("INSERT INTO item (name) VALUES (?)", name);
			Consumer<Boolean> call = (commit) -> db.units.run((unit) -> {
				db.insert("body " + commit);
				unit.afterCommit(write.apply("afterCommit"));
				unit.afterCommit(() -> assertThat(db.rows()).contains("afterCommit"));
				unit.onRollback(write.apply("onRollback"));
				unit.defer("release", write.apply("release " + commit));
				Assert.state(commit, "body");
			});
			Consumer<Boolean> outermost = foreign ? (commit) -> db.inTransaction(() -> call.accept(commit)) : call;
			inView(db, () -> {
				outermost.accept(true);
				assertThatThrownBy(() -> outermost.accept(false)).hasMessage("body").hasNoSuppressedExceptions();
			});
			assertThat(db.rows()).containsExactlyInAnyOrder("body true", "afterCommit", "release true", "onRollback",
					"release false");
			db.reset();
		}
	}

	@ParameterizedTest
	@CsvSource({ "JDBC,true", "JPA,true", "JPA,false" })
	void aBorrowerMayKeepTheConnectionUntilItsScopeEnds(Db.Kind kind, boolean foreign) throws IOException {
		try (Db db = new Db(kind)) {
			Runnable call = () -> db.units.run((unit) -> unit.afterCommit(() -> {
				// As MyBatis does.
				Connection kept = DataSourceUtils.getConnection(db.dataSource);
				TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {

					@Override
					public void beforeCompletion() {
						DataSourceUtils.releaseConnection(kept, db.dataSource);
					}

				});
				db.units.run((next) -> db.insert("a"));
				db.jdbc.update("INSERT INTO item (name) VALUES ('b')");
				kept.createStatement().execute("INSERT INTO item (name) VALUES ('c')");
			}));
			inView(db, () -> {
				(foreign ? (Runnable) () -> db.inTransaction(call) : call).run();
				db.inTransaction(() -> db.insert("d"));
			});
			assertThat(db.rows()).containsExactly("a", "b", "c", "d");
			db.reset();
		}
	}

	@Test
	void jdbcAndFurtherUnitsShareTheConnectionOfAnOpenView() throws IOException {
		try (Db db = new Db(Db.Kind.JPA, (pool) -> pool.setMaximumPoolSize(1))) {
			inView(db, () -> db.units.run((unit) -> unit.afterCommit(() -> {
				db.jdbc.update("INSERT INTO item (name) VALUES ('a')");
				db.units.run((next) -> db.insert("b"));
				db.inTransaction(() -> db.insert("c"));
				db.jdbc.update("INSERT INTO item (name) VALUES ('d')");
			})));
			assertThat(db.rows()).containsExactly("a", "b", "c", "d");
			db.reset();
		}
	}

	/**
	 * Under JPA, keeps one entity manager open around some work, as Boot does by default.
	 */
	private static void inView(Db db, Runnable work) {
		if (!db.kind.jpa) {
			work.run();
			return;
		}
		OpenEntityManagerInViewInterceptor view = new OpenEntityManagerInViewInterceptor();
		view.setEntityManagerFactory(db.bean(EntityManagerFactory.class));
		WebRequest request = new ServletWebRequest(new MockHttpServletRequest());
		view.preHandle(request);
		try {
			work.run();
		}
		finally {
			view.afterCompletion(request, null);
		}
	}

}
