package dev.unitofwork.testing;

import java.io.IOException;
import java.net.URI;
import java.sql.DriverManager;
import java.util.stream.Stream;

import dev.unitofwork.internal.actiontable.SidePool;
import org.junit.jupiter.api.Assertions;

import org.springframework.beans.factory.support.DefaultListableBeanFactory;

/**
 * A driver, the form of its URL and a pool, in front of a real server. The failover URLs
 * name one relay twice, so that the driver always finds the server again.
 */
public enum Stack {

	POSTGRESQL(Db.Kind.POSTGRES_18, "postgresql://HOST", "", false),

	POSTGRESQL_FAILOVER(Db.Kind.POSTGRES_18, "postgresql://HOST,OTHER", "&targetServerType=primary", true),

	POSTGRESQL_P6SPY(Db.Kind.POSTGRES_18, "p6spy:postgresql://HOST", "", true),

	MARIADB(Db.Kind.MARIADB, "mariadb://HOST", "", false),

	MARIADB_FAILOVER(Db.Kind.MARIADB, "mariadb:sequential://HOST,OTHER", "&deniedListTimeout=0", false),

	MARIADB_SERVER_PREPARED(Db.Kind.MARIADB, "mariadb:sequential://HOST,OTHER",
			"&deniedListTimeout=0&useServerPrepStmts=true&cachePrepStmts=false", true),

	MYSQL(Db.Kind.MYSQL, "mysql://HOST", "", false),

	MYSQL_FAILOVER(Db.Kind.MYSQL, "mysql://HOST,OTHER", "&failOverReadOnly=false", true),

	MYSQL_REPLICATION(Db.Kind.MYSQL, "mysql:replication://HOST,OTHER", "", true);

	private final Db.Kind kind;

	private final String address;

	private final String options;

	private final boolean tomcat;

	Stack(Db.Kind kind, String address, String options, boolean tomcat) {
		this.kind = kind;
		this.address = address;
		this.options = options;
		this.tomcat = tomcat;
	}

	/** Rewrites a plain URL into this stack's form. */
	public String url(String plain) {
		URI uri = URI.create(plain.substring("jdbc:".length()));
		return "jdbc:" + this.address.replace("HOST", uri.getAuthority()).replace("OTHER", "localhost:" + uri.getPort())
				+ uri.getPath() + "?" + uri.getQuery() + this.options;
	}

	/** Starts an application. Beside Tomcat's pool, HikariCP stores the compensations. */
	public Db start(boolean jpa, String... properties) throws IOException {
		System.setProperty("p6spy.config.modulelist", "com.p6spy.engine.spy.P6SpyFactory");
		Db db = new Db(jpa ? Db.Kind.valueOf(this.kind + "_JPA") : this.kind,
				(pool) -> pool.setJdbcUrl(url(pool.getJdbcUrl())),
				Stream.concat(Stream.of("unitofwork.jdbc.initialize-schema=always"), Stream.of(properties)).toList());
		if (this.tomcat) {
			org.apache.tomcat.jdbc.pool.DataSource pool = new org.apache.tomcat.jdbc.pool.DataSource();
			pool.setUrl(db.pool.getJdbcUrl());
			pool.setDriverClassName(
					Assertions.assertDoesNotThrow(() -> DriverManager.getDriver(pool.getUrl())).getClass().getName());
			pool.setInitialSize(0);
			pool.setTestOnBorrow(true);
			pool.setValidationInterval(0);
			db.dataSource.setTargetDataSource(pool);
			DefaultListableBeanFactory beans = (DefaultListableBeanFactory) db.context.getBeanFactory();
			beans.registerSingleton(SidePool.BEAN, db.pool);
			beans.registerDisposableBean("tomcat", pool::close);
		}
		return db;
	}

}
