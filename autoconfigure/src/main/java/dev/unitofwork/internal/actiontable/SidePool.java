package dev.unitofwork.internal.actiontable;

import java.sql.SQLException;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import javax.sql.DataSource;

import dev.unitofwork.AlreadyClosedException;
import dev.unitofwork.internal.jdbc.CommitTableFinder;
import dev.unitofwork.internal.jdbc.HikariPools;
import dev.unitofwork.internal.jdbc.Sql;
import dev.unitofwork.internal.jdbc.TableHome;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.jdbc.DataSourceBuilder;
import org.springframework.core.env.Environment;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.jdbc.datasource.AbstractDriverBasedDataSource;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.SimpleDriverDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.util.Assert;

/**
 * The connections that arm undos. They cannot come from the application's pool: each unit
 * holds one of those, so a full pool of units would wait for each other.
 */
public final class SidePool implements AutoCloseable {

	/** The name of the bean that an application may supply. */
	public static final String BEAN = "durableActionsDataSource";

	private static final String REMEDY = ". Declare a small pool on the same database as a bean named " + BEAN
			+ ", with @Bean(defaultCandidate = false)";

	private static final int SIZE = 4;

	private final Lock lock = new ReentrantLock();

	private final ActionTable table;

	private final BeanFactory beans;

	private final @Nullable DataSource supplied;

	private volatile @Nullable DataSource opened;

	private @Nullable AutoCloseable owned;

	private boolean closed;

	SidePool(ActionTable table, BeanFactory beans) {
		DataSource supplied = beans.containsBean(BEAN) ? beans.getBean(BEAN, DataSource.class) : null;
		this.beans = beans;
		this.table = table;
		this.supplied = (supplied instanceof TransactionAwareDataSourceProxy aware) ? aware.getTargetDataSource()
				: supplied;
	}

	/** Opens it at the first call, which must be on a unit's thread. */
	public DataSource get() throws SQLException {
		DataSource known = this.opened;
		if (known != null) {
			return known;
		}
		this.lock.lock();
		try {
			known = this.opened;
			known = (known != null) ? known : open();
			this.opened = known;
			return known;
		}
		finally {
			this.lock.unlock();
		}
	}

	private DataSource open() throws SQLException {
		if (this.closed) {
			throw new AlreadyClosedException("An undo cannot be armed, as the application has shut down");
		}
		DataSource pool = (this.supplied != null) ? this.supplied : derive(this.table.workers());
		try {
			return Sql.once(ReadCommitted.requireOwnConnections(pool), (sql) -> {
				TableHome other = this.table.home().of(sql);
				Assert.state(this.table.home().isNeighbourOf(other),
						() -> "Undos would be armed in " + Text.quote(other.toString()) + ", and not in "
								+ Text.quote(this.table.home().toString()) + REMEDY);
				return ReadCommitted.of(pool, sql.connection());
			});
		}
		catch (SQLException | RuntimeException ex) {
			Failures.attemptAfter(ex, this::closeOwned);
			throw ex;
		}
	}

	private DataSource derive(DataSource main) {
		DataSource pool = CommitTableFinder.unwrap(main, AbstractDriverBasedDataSource.class);
		if (pool == null) {
			pool = HikariPools.copyOf(main, "undos", SIZE, "TRANSACTION_READ_COMMITTED");
			this.owned = (AutoCloseable) pool;
		}
		try {
			return (pool != null) ? pool : Unpooled.copyOf(main, this.beans);
		}
		catch (SQLException | RuntimeException | LinkageError ex) {
			throw new IllegalStateException(
					"An undo needs a second connection, and the data source does not tell how to open one" + REMEDY,
					ex);
		}
	}

	@Override
	public void close() {
		this.lock.lock();
		try {
			this.closed = true;
			Failures.attempt(this::closeOwned);
		}
		finally {
			this.lock.unlock();
		}
	}

	private void closeOwned() throws Exception {
		if (this.owned != null) {
			this.owned.close();
			this.owned = null;
		}
	}

	private static final class Unpooled {

		static DataSource copyOf(DataSource dataSource, BeanFactory beans) throws SQLException {
			DataSource pool = dataSource;
			while (pool instanceof DelegatingDataSource wrapper && wrapper.getTargetDataSource() != null) {
				pool = wrapper.getTargetDataSource();
			}
			DataSourceBuilder<SimpleDriverDataSource> builder = DataSourceBuilder.derivedFrom(pool)
				.type(SimpleDriverDataSource.class);
			SimpleDriverDataSource copy = withBootsPassword(pool, beans).orElseGet(builder::build);
			copy.getConnection().close();
			return copy;
		}

		/**
		 * Tomcat's pool and DBCP hide theirs, but Boot knows that of a pool which it has
		 * made.
		 */
		private static Optional<SimpleDriverDataSource> withBootsPassword(DataSource pool, BeanFactory beans) {
			SimpleDriverDataSource copy = DataSourceBuilder.derivedFrom(pool)
				.type(SimpleDriverDataSource.class)
				.password("")
				.build();
			Environment settings = beans.getBeanProvider(Environment.class).getIfUnique(StandardEnvironment::new);
			if (!Objects.equals(copy.getUrl(), settings.getProperty("spring.datasource.url"))
					|| !Objects.equals(copy.getUsername(), settings.getProperty("spring.datasource.username"))) {
				return Optional.empty();
			}
			copy.setPassword(settings.getProperty("spring.datasource.password"));
			return Optional.of(copy).filter((known) -> known.getPassword() != null);
		}

	}

}
