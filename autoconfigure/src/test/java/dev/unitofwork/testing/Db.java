package dev.unitofwork.testing;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;

import javax.sql.DataSource;

import com.zaxxer.hikari.HikariDataSource;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.tracking.Tracker;
import jakarta.persistence.EntityManagerFactory;
import org.hibernate.Session;
import org.hibernate.jpa.HibernatePersistenceProvider;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.awaitility.Awaitility.await;

/**
 * A running application on a real database, with a second connection to look through.
 */
public final class Db implements AutoCloseable {

	public final Kind kind;

	public final String url;

	/** Only for a server. */
	public final Wire wire;

	public final HikariDataSource pool = new HikariDataSource();

	public final FaultyDataSource dataSource = new FaultyDataSource(this.pool);

	public final JdbcTemplate jdbc = new JdbcTemplate(this.dataSource);

	public final JdbcTemplate observer;

	public final ConfigurableApplicationContext context;

	public final Units units;

	public final PlatformTransactionManager manager;

	private final KeptConnections observing;

	public Db(Kind kind, Consumer<HikariDataSource> pool, Class<?>... beans) throws IOException {
		this(kind, pool, List.of(), beans);
	}

	public Db(Kind kind, Consumer<HikariDataSource> pool, List<String> properties, Class<?>... beans)
			throws IOException {
		this.kind = kind;
		this.url = kind.newDatabase();
		this.wire = this.url.contains("://") ? new Wire(this.url) : null;

		this.observing = new KeptConnections(this.url);
		this.observer = new JdbcTemplate(this.observing);
		this.observer.execute("CREATE TABLE item (name VARCHAR(99) PRIMARY KEY, note VARCHAR(99), version INT)");
		this.pool.setJdbcUrl((this.wire != null) ? this.wire.url() : this.url);
		this.pool.setMinimumIdle(0);
		this.pool.setConnectionTimeout(3000);
		pool.accept(this.pool);
		List<Class<?>> sources = new ArrayList<>(List.of(beans));
		sources.addAll(List.of(Wiring.class, kind.jpa ? Jpa.class : Jdbc.class));
		this.context = Apps.builder(sources.toArray(Class<?>[]::new))
			.initializers((GenericApplicationContext context) -> context.registerBean("dataSource", DataSource.class,
					() -> this.dataSource))
			.properties(properties.toArray(String[]::new))
			.run();
		this.units = bean(Units.class).with(UnitOptions.named("test"));
		this.manager = bean(PlatformTransactionManager.class);
	}

	public Db(Kind kind, Class<?>... beans) throws IOException {
		this(kind, (pool) -> pool.setMaximumPoolSize(5), beans);
	}

	public <T> T bean(Class<T> type) {
		return this.context.getBean(type);
	}

	/**
	 * Writes a row as the application would: under JPA it stays in memory until a flush.
	 */
	public void insert(String name) {
		if (this.kind.jpa) {
			bean(Items.class).save(new Item(name));
		}
		else {
			this.jdbc.update("INSERT INTO item (name, version) VALUES (?, 0)", name);
		}
	}

	/** Works on the connection of the thread's Hibernate session, past Spring. */
	public void onHibernatesConnection(Consumer<JdbcTemplate> work) {
		EntityManagerFactoryUtils.getTransactionalEntityManager(bean(EntityManagerFactory.class))
			.unwrap(Session.class)
			.doWork((connection) -> work.accept(new JdbcTemplate(new SingleConnectionDataSource(connection, true))));
	}

	public List<String> rows() {
		return this.observer.queryForList("SELECT name FROM item ORDER BY name", String.class);
	}

	public void inTransaction(int propagation, Consumer<TransactionStatus> body) {
		new TransactionTemplate(this.manager, new DefaultTransactionDefinition(propagation)).executeWithoutResult(body);
	}

	public void inTransaction(Runnable body) {
		inTransaction(TransactionDefinition.PROPAGATION_REQUIRED, (status) -> body.run());
	}

	/**
	 * Checks that a test left no thread state, handle or connection, and empties the
	 * table.
	 */
	public void reset() {
		this.dataSource.fault = (moment) -> {
		};
		this.observer.execute("DELETE FROM item");
		assertThat(this.units.find()).isEmpty();
		assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
		assertThat(TransactionSynchronizationManager.isSynchronizationActive()).isFalse();
		assertThat(TransactionSynchronizationManager.isActualTransactionActive()).isFalse();
		assertThatExceptionOfType(NoTransactionException.class)
			.isThrownBy(TransactionAspectSupport::currentTransactionStatus);
		assertThat(Core.openIn(bean(Tracker.class))).isEmpty();
		if (this.pool.isRunning()) {
			await().pollDelay(Duration.ZERO)
				.atMost(Duration.ofSeconds(3))
				.until(() -> this.pool.getHikariPoolMXBean().getActiveConnections() == 0);
		}
	}

	@Override
	public void close() throws IOException {
		this.context.close();
		this.pool.close();
		this.observing.close();
		if (this.wire != null) {
			this.wire.close();
		}
	}

	/** Hibernate as a bare provider, so that Spring knows nothing of its connection. */
	public static final class WithoutVendorAdapter implements Consumer<LocalContainerEntityManagerFactoryBean> {

		@Override
		public void accept(LocalContainerEntityManagerFactoryBean factory) {
			factory.setJpaVendorAdapter(null);
			factory.setPersistenceProvider(new HibernatePersistenceProvider());
		}

	}

	/** Hibernate takes its connection only for the first statement. */
	public static final class WithLateConnection implements Consumer<LocalContainerEntityManagerFactoryBean> {

		@Override
		public void accept(LocalContainerEntityManagerFactoryBean factory) {
			factory.getJpaPropertyMap().put("hibernate.connection.provider_disables_autocommit", "true");
		}

	}

	/**
	 * JDBC and JPA run on the embedded PostgreSQL. CONNECTOR_J is MySQL's driver on a
	 * MariaDB server.
	 */
	public enum Kind {

		JDBC("postgresql"), JPA("postgresql"), POSTGRES_18("postgresql"), POSTGRES_18_JPA("postgresql"), H2("h2"),
		H2_JPA("h2"), MARIADB("mariadb"), MARIADB_JPA("mariadb"), CONNECTOR_J("mysql"), MYSQL("mysql"),
		MYSQL_JPA("mysql"), HSQLDB("hsqldb"), DERBY("derby"), SQLITE("sqlite");

		public final String driver;

		public final boolean jpa = name().endsWith("JPA");

		Kind(String driver) {
			this.driver = driver;
		}

		/** Returns the shared server, for a kind that runs on an installed one. */
		public ServerProcess server() {
			return switch (this) {
				case POSTGRES_18, POSTGRES_18_JPA -> PostgresServer.shared();
				case MARIADB, MARIADB_JPA, CONNECTOR_J -> MySqlServer.mariaDb();
				case MYSQL, MYSQL_JPA -> MySqlServer.mySql();
				default -> throw new IllegalStateException(this + " is embedded");
			};
		}

		public boolean isPostgres() {
			return this.driver.equals("postgresql");
		}

		public boolean isMySqlFamily() {
			return this.driver.equals("mariadb") || this.driver.equals("mysql");
		}

		/** Creates an empty database, and returns its URL. */
		public String newDatabase() {
			String name = UUID.randomUUID().toString();
			return switch (this) {
				case JDBC, JPA -> Postgres.newDatabase();
				case H2, H2_JPA -> "jdbc:h2:mem:" + name + ";DB_CLOSE_DELAY=-1";
				case HSQLDB -> "jdbc:hsqldb:mem:" + name + ";hsqldb.tx=mvcc";
				case DERBY -> {
					System.setProperty("derby.stream.error.file", "target/derby.log");
					System.setProperty("derby.locks.deadlockTimeout", "1");
					yield "jdbc:derby:memory:" + name + ";create=true";
				}
				case SQLITE -> "jdbc:sqlite:" + Path.of("target", name + ".sqlite").toAbsolutePath();
				default -> server().url(server().newDatabase()).replaceFirst(":\\w+:", ":" + this.driver + ":");
			};
		}

	}

	@Configuration(proxyBeanMethods = false)
	@EnableTransactionManagement(proxyTargetClass = true)
	static class Wiring {

	}

	@Configuration(proxyBeanMethods = false)
	static class Jdbc {

		@Bean
		@Primary
		JdbcTransactionManager transactionManager(@Qualifier("dataSource") DataSource dataSource) {
			return new JdbcTransactionManager(dataSource);
		}

	}

	@Configuration(proxyBeanMethods = false)
	@EnableJpaRepositories(basePackageClasses = Items.class)
	static class Jpa {

		@Bean
		LocalContainerEntityManagerFactoryBean entityManagerFactory(DataSource dataSource,
				ObjectProvider<Consumer<LocalContainerEntityManagerFactoryBean>> changes) {
			LocalContainerEntityManagerFactoryBean factory = new LocalContainerEntityManagerFactoryBean();
			factory.setDataSource(dataSource);
			factory.setManagedTypes(PersistenceManagedTypes.of(Item.class.getName()));
			factory.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
			changes.forEach((change) -> change.accept(factory));
			return factory;
		}

		@Bean
		JpaTransactionManager transactionManager(EntityManagerFactory factory) {
			return new JpaTransactionManager(factory);
		}

	}

}
