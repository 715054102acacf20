package dev.unitofwork.benchmarks;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.UnitOfWork;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.annotation.Transactional;

/**
 * One insert into an in-memory H2.
 */
@State(Scope.Benchmark)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class InsertBenchmarks {

	@Param({ "true", "false" })
	public boolean starter;

	private final HikariDataSource pool = new HikariDataSource();

	private final JdbcTemplate jdbc = new JdbcTemplate(this.pool);

	private ConfigurableApplicationContext context;

	private Service service;

	private long key;

	@Setup
	public void start() {
		this.pool.setJdbcUrl("jdbc:h2:mem:benchmark");
		this.jdbc.execute("CREATE TABLE item (id BIGINT PRIMARY KEY)");
		this.context = Contexts.start(this.starter, new JdbcTransactionManager(this.pool), Service.class);
		this.service = this.context.getBean(Service.class);
	}

	@Setup(Level.Iteration)
	public void empty() {
		this.jdbc.execute("TRUNCATE TABLE item");
	}

	@TearDown
	public void stop() {
		this.context.close();
		this.pool.close();
	}

	@Benchmark
	@Warmup(iterations = 12, time = 1)
	public int insert() {
		return this.starter ? this.service.inUnit(this.jdbc, this.key++)
				: this.service.inTransaction(this.jdbc, this.key++);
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
