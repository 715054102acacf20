package dev.unitofwork.internal.aop;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Outcome;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.transaction.TransactionAwareCacheManagerProxy;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.resilience.annotation.EnableResilientMethods;
import org.springframework.resilience.annotation.Retryable;
import org.springframework.security.access.AccessDeniedException;
import org.springframework.security.access.prepost.PostAuthorize;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class AdviceOrderTests {

	@Test
	void eachRetryIsANewUnit() throws IOException {
		try (Db db = new Db(Db.Kind.JDBC, Advice.class, Service.class)) {
			List<Told> attempts = new ArrayList<>();
			db.bean(Service.class).retried(() -> {
				attempts.add(new Told());
				attempts.get(attempts.size() - 1).watch(db.units.current());
				db.insert("attempt " + attempts.size());
				Assert.state(attempts.size() == 3, "not yet");
			});
			assertThat(db.rows()).containsExactly("attempt 3");
			attempts.get(0).assertWas(Outcome.Status.ROLLED_BACK);
			attempts.get(1).assertWas(Outcome.Status.ROLLED_BACK);
			attempts.get(2).assertWas(Outcome.Status.COMMITTED);
			db.reset();
		}
	}

	@ParameterizedTest
	@CsvSource({ "2147483646,COMMITTED", "450,ROLLED_BACK" })
	void postAuthorizeRollsBackOnlyInsideTheUnit(int order, Outcome.Status expected) {
		Apps.runner()
			.withUserConfiguration(Advice.class, Service.class)
			.withPropertyValues("unitofwork.order=" + order)
			.run((context) -> {
				Told told = new Told();
				assertThatExceptionOfType(AccessDeniedException.class).isThrownBy(() -> context.getBean(Service.class)
					.denied(() -> told.watch(context.getBean(Units.class).current())));
				told.assertWas(expected);
			});
	}

	@Test
	void aTransactionAwareCacheKeepsNothingOfARolledBackUnit() throws IOException {
		try (Db db = new Db(Db.Kind.H2, Advice.class, Service.class)) {
			Service service = db.bean(Service.class);
			service.cached("rolled back", () -> db.units.current().setRollbackOnly());
			service.cached("committed", () -> db.insert("a"));
			assertThat(db.bean(CacheManager.class).getCache("items").get("rolled back")).isNull();
			assertThat(db.bean(CacheManager.class).getCache("items").get("committed")).isNotNull();
		}
	}

	@Configuration(proxyBeanMethods = false)
	@EnableResilientMethods
	@EnableCaching
	@EnableMethodSecurity
	static class Advice {

		@Bean
		CacheManager cacheManager() {
			return new TransactionAwareCacheManagerProxy(new ConcurrentMapCacheManager());
		}

	}

	static class Service {

		@UnitOfWork
		@Retryable(delay = 0, excludes = { AfterCommitException.class, OutcomeUnknownException.class })
		public void retried(Runnable body) {
			body.run();
		}

		@UnitOfWork
		@PostAuthorize("false")
		public void denied(Runnable body) {
			body.run();
		}

		@UnitOfWork
		@Cacheable(cacheNames = "items", key = "#key")
		public String cached(String key, Runnable body) {
			body.run();
			return key;
		}

	}

}
