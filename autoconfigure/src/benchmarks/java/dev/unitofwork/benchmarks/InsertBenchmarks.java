package dev.unitofwork.benchmarks;

import java.util.concurrent.atomic.AtomicLong;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Action;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.testing.Db;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.util.Assert;

/**
 * One insert in a unit, beside {@code @Transactional} without the starter.
 */
final class InsertBenchmarks {

	private InsertBenchmarks() {
	}

	static void compare(String title, Db.Kind database, int batch) throws Exception {
		new Interleaved(40, batch).compare(title, start(database, true), start(database, false),
				start(database, false));
	}

	private static Action start(Db.Kind database, boolean starter) {
		HikariDataSource pool = new HikariDataSource();
		pool.setJdbcUrl(database.newDatabase());
		JdbcTemplate jdbc = new JdbcTemplate(pool);
		jdbc.execute("CREATE TABLE item (id BIGINT PRIMARY KEY)");
		Service service = Contexts.start(starter, new JdbcTransactionManager(pool), Service.class)
			.getBean(Service.class);
		AtomicLong keys = new AtomicLong();
		return () -> {
			long key = keys.incrementAndGet();
			Assert.state((starter ? service.inUnit(jdbc, key) : service.inTransaction(jdbc, key)) == 1, "No row");
			if (key % 10_000 == 0) {
				jdbc.execute("TRUNCATE TABLE item");
			}
		};
	}

	static class Service {

		@UnitOfWork
		int inUnit(JdbcTemplate jdbc, long key) {
			return jdbc.update("INSERT INTO item VALUES (?)", key);
		}

		@Transactional
		int inTransaction(JdbcTemplate jdbc, long key) {
			return jdbc.update("INSERT INTO item VALUES (?)", key);
		}

	}

}
