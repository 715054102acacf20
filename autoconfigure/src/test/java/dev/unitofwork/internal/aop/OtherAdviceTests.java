package dev.unitofwork.internal.aop;

import java.io.IOException;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Isolation;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.FaultyDataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.annotation.Import;
import org.springframework.core.Ordered;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.retry.annotation.EnableRetry;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.RollbackOn;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Units beside transaction, cache and retry advice.
 */
class OtherAdviceTests extends AdviceFixture {

	@ParameterizedTest
	@ValueSource(classes = { Earlier.class, First.class, RollsBackForAll.class })
	void aUnitsSettingsHoldInATransactionalClass(Class<?> configuration) {
		this.runner.withUserConfiguration(configuration)
			.withAllowCircularReferences(true)
			.withBean(Mixed.class)
			.run((context) -> {
				JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
				jdbc.execute("CREATE TABLE item (n INT)");
				Mixed mixed = context.getBean(Mixed.class);
				assertThat(mixed.isolation()).isEqualTo(Connection.TRANSACTION_SERIALIZABLE);
				assertThatIOException().isThrownBy(mixed::commitsAndThrows).withNoCause();
				assertThatIllegalStateException().isThrownBy(mixed::plain);
				assertThat(jdbc.queryForList("SELECT n FROM item", Integer.class)).containsExactly(1);
			});
	}

	@Test
	void eachAttemptIsAUnitWhereverTheTransactionAdviceIs() {
		this.runner.withUserConfiguration(Earlier.class, Flaky.class).run((context) -> {
			JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
			jdbc.execute("CREATE TABLE item (n INT)");
			context.getBean(Flaky.class).succeedsAtTheThirdAttempt(jdbc, new AtomicInteger());
			assertThat(jdbc.queryForList("SELECT n FROM item", Integer.class)).containsExactly(3);
		});
	}

	@Test
	void theOrderOfTheAdviceCanBeSet() {
		this.runner.withUserConfiguration(Earlier.class)
			.withPropertyValues("unitofwork.order=7")
			.run((context) -> assertThat(context.getBean(UnitAdvisor.class).getOrder()).isEqualTo(7));
	}

	@Test
	void aCacheInsideTheUnitIsWarnedOf(CapturedOutput output) {
		this.runner.withUserConfiguration(CacheInside.class).withBean(Cached.class).run((context) -> {
		});
		assertThat(output).containsOnlyOnce("Cached.find").contains("@EnableCaching(order = 2147483645)");
	}

	@Test
	void theRemedyForACacheWorksAndIsQuiet(CapturedOutput output) {
		FaultyDataSource faulty = new FaultyDataSource(this.dataSource);
		Apps.runner()
			.withBean(JdbcTransactionManager.class, faulty)
			.withUserConfiguration(CacheOutside.class)
			.withBean(Cached.class)
			.run((context) -> {
				Cached cached = context.getBean(Cached.class);
				faulty.failOnce("before commit", "40001");
				assertThatThrownBy(cached::find).isInstanceOf(DataAccessException.class);
				assertThat(cached.find()).isEqualTo(2);
				faulty.failOnce("before getConnection", "08001");
				assertThat(cached.find()).isEqualTo(2);
			});
		assertThat(output).doesNotContain("WARN");
	}

	@Test
	void springRetryGetsANewUnitEachTimeAndItsWarning(CapturedOutput output) {
		this.runner.withUserConfiguration(Retrying.class).withBean(Retries.class).run((context) -> {
			List<Unit> units = new ArrayList<>();
			context.getBean(Retries.class).careful(units);
			assertThat(units).hasSize(2).doesNotHaveDuplicates();
		});
		assertThat(output).contains("Retries.careless would repeat", "noRetryFor").doesNotContain("Retries.careful");
	}

	@org.springframework.retry.annotation.EnableRetry
	static class Flaky {

		@UnitOfWork
		@org.springframework.retry.annotation.Retryable(backoff = @org.springframework.retry.annotation.Backoff(1))
		public void succeedsAtTheThirdAttempt(JdbcTemplate jdbc, AtomicInteger attempts) {
			jdbc.update("INSERT INTO item VALUES (?)", attempts.incrementAndGet());
			Assert.state(attempts.get() == 3, "not yet");
		}

	}

	@EnableTransactionManagement(order = 0)
	static class Earlier {

	}

	@EnableTransactionManagement(order = Ordered.HIGHEST_PRECEDENCE)
	static class First {

	}

	@EnableTransactionManagement(rollbackOn = RollbackOn.ALL_EXCEPTIONS)
	static class RollsBackForAll {

	}

	@Transactional
	static class Mixed {

		@Autowired
		JdbcTemplate jdbc;

		/** Has its proxy made early. */
		@Autowired
		Mixed self;

		@UnitOfWork(isolation = Isolation.SERIALIZABLE)
		public int isolation() {
			return this.jdbc.execute(Connection::getTransactionIsolation);
		}

		@UnitOfWork(commitOn = IOException.class)
		public void commitsAndThrows() throws IOException {
			this.jdbc.update("INSERT INTO item VALUES (1)");
			throw new IOException();
		}

		public void plain() {
			this.jdbc.update("INSERT INTO item VALUES (2)");
			throw new IllegalStateException();
		}

	}

	@EnableCaching
	@Import(ConcurrentMapCacheManager.class)
	static class CacheInside {

	}

	@EnableCaching(order = Ordered.LOWEST_PRECEDENCE - 2)
	@Import(ConcurrentMapCacheManager.class)
	static class CacheOutside {

	}

	static class Cached {

		private int calls;

		@Cacheable("cache")
		@UnitOfWork
		public int find() {
			return ++this.calls;
		}

		@UnitOfWork
		public void uncached() {
		}

	}

	@EnableRetry
	static class Retrying {

	}

	static class Retries {

		@Autowired
		Units units;

		@org.springframework.retry.annotation.Retryable
		@UnitOfWork
		public void careless() {
		}

		@org.springframework.retry.annotation.Retryable(
				noRetryFor = { AfterCommitException.class, OutcomeUnknownException.class },
				backoff = @org.springframework.retry.annotation.Backoff(1))
		@UnitOfWork
		public void careful(List<Unit> seen) {
			seen.add(this.units.current());
			Assert.state(seen.size() == 2, "again");
		}

	}

}
