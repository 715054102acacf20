package dev.unitofwork.sample;

import java.time.Duration;
import java.util.concurrent.locks.Lock;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.Resource;
import dev.unitofwork.resource.Locks;

import org.springframework.boot.jdbc.autoconfigure.DataSourceProperties;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.integration.jdbc.lock.DefaultLockRepository;
import org.springframework.integration.jdbc.lock.JdbcLockRegistry;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.stereotype.Component;

/**
 * A lock per archive that holds across instances. Files change one at a time, so it keeps
 * an export from meeting an archive that is half deleted.
 */
@Component
@DependsOnDatabaseInitialization
class ArchiveLocks implements AutoCloseable {

	/**
	 * How long a lock outlives an instance that was killed, and so the most it may be
	 * held.
	 */
	private static final Duration LEASE = Duration.ofMinutes(2);

	/**
	 * A pool of its own: a unit that waits for a lock holds a connection of the other.
	 */
	private final HikariDataSource pool;

	private final JdbcLockRegistry registry;

	ArchiveLocks(DataSourceProperties database) {
		this.pool = database.initializeDataSourceBuilder().type(HikariDataSource.class).build();
		this.pool.setMaximumPoolSize(2);
		DefaultLockRepository repository = new DefaultLockRepository(this.pool);
		repository.setTransactionManager(new DataSourceTransactionManager(this.pool));
		repository.afterPropertiesSet();
		repository.afterSingletonsInstantiated();
		this.registry = new JdbcLockRegistry(repository, LEASE);
	}

	Resource<Lock> of(long archive) {
		return Locks.hold(this.registry.obtain("archive-" + archive), Duration.ofSeconds(30));
	}

	@Override
	public void close() {
		this.pool.close();
	}

}
