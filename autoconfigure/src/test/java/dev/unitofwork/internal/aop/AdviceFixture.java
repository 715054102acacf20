package dev.unitofwork.internal.aop;

import javax.sql.DataSource;

import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import org.junit.jupiter.api.extension.ExtendWith;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;

/**
 * An application with a database.
 */
@ExtendWith(OutputCaptureExtension.class)
abstract class AdviceFixture {

	final DataSource dataSource = new DriverManagerDataSource(Db.Kind.H2.newDatabase());

	final ApplicationContextRunner runner = Apps.runner()
		.withBean(JdbcTransactionManager.class, this.dataSource)
		.withBean(JdbcTemplate.class, this.dataSource);

}
