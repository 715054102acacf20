package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;

import javax.sql.DataSource;

import dev.unitofwork.OutcomeUnknownException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * A database per tenant, behind a data source that routes by the thread.
 */
@ExtendWith(OutputCaptureExtension.class)
class RoutingTests {

	private final ThreadLocal<String> tenant = new ThreadLocal<>();

	private final Map<String, DataSource> tenants = Map.of("one", new DriverManagerDataSource(Instance.database()),
			"two", new DriverManagerDataSource(Instance.database()));

	@TempDir
	Path root;

	private Instance start(DataSource router) {
		Instance instance = new Instance("routed");
		instance.dataSource.setTargetDataSource(router);
		return instance.open(this.root);
	}

	private int commitRows(String name) {
		return new JdbcTemplate(this.tenants.get(name)).queryForObject("SELECT count(*) FROM unitofwork_commit",
				Integer.class);
	}

	@ParameterizedTest
	@CsvSource({ "false,false", "true,false", "false,true" })
	void everyTenantIsSetUpSettledAndCleanedQuietly(boolean withDefault, boolean lazy, CapturedOutput output)
			throws IOException {
		Router router = new Router();
		router.setTargetDataSources(Map.copyOf(this.tenants));
		if (withDefault) {
			router.setDefaultTargetDataSource(this.tenants.get("one"));
		}
		router.afterPropertiesSet();
		try (Instance instance = start(lazy ? new LazyConnectionDataSourceProxy(router) : router)) {
			for (String name : this.tenants.keySet()) {
				this.tenant.set(name);
				instance.commit(name, "old");
				instance.dataSource.failOnce("after commit", "08006");
				assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> instance.commit(name, "new"));
			}
			this.tenant.remove();
			instance.directories.recover();
			assertThat(Instance.published(this.root)).isEqualTo(Map.of("one", "new", "two", "new"));
			assertThat(commitRows("one") + commitRows("two")).isZero();
		}
		assertThat(output).doesNotContain("Could not", "Cannot", "has no table");
	}

	@Test
	void theRowsOfATenantThatOnlyItsOwnThreadsReachDoNotPileUp(CapturedOutput output) {
		new JdbcTemplate(this.tenants.get("two"))
			.execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64))");
		Router router = new Router() {

			@Override
			protected DataSource determineTargetDataSource() {
				return RoutingTests.this.tenants.get(Objects.requireNonNull(RoutingTests.this.tenant.get()));
			}

		};
		try (Instance instance = start(router)) {
			for (int i = 0; i < 5; i++) {
				this.tenant.set("two");
				instance.commit("a", "new");
				this.tenant.remove();
				instance.directories.recover();
				assertThat(commitRows("two")).isLessThanOrEqualTo(1);
			}
		}
		assertThat(output).doesNotContain("Could not", "Cannot", "has no table");
	}

	private class Router extends AbstractRoutingDataSource {

		@Override
		protected Object determineCurrentLookupKey() {
			return RoutingTests.this.tenant.get();
		}

	}

}
