package dev.unitofwork.autoconfigure;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

import dev.unitofwork.Action;
import dev.unitofwork.AfterCommitException;
import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Registries;
import dev.unitofwork.UnitOfWork;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.actuate.HandlesEndpoint;
import dev.unitofwork.internal.directory.DefaultStagedDirectories;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.test.StandaloneUnits;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.FaultyDataSource;
import dev.unitofwork.testing.Http;
import dev.unitofwork.testing.Postgres;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.aop.AopAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * A parent context and a child, each with the starter.
 */
class HierarchyTests {

	private final String url = Db.Kind.H2.newDatabase();

	private final JdbcTemplate observer = Postgres.sql(this.url);

	private final FaultyDataSource dataSource = new FaultyDataSource(new DriverManagerDataSource(this.url));

	private final JdbcTemplate jdbc = new JdbcTemplate(this.dataSource);

	@TempDir
	Path root;

	private ApplicationContextRunner runner(boolean withDatabase) {
		ApplicationContextRunner runner = Apps.runner().withPropertyValues("unitofwork.files.root=" + this.root);
		return withDatabase ? runner.withBean(JdbcTransactionManager.class, this.dataSource) : runner;
	}

	@BeforeEach
	void createTable() {
		this.observer.execute("CREATE TABLE item (n INT)");
	}

	@Test
	void aChildsOwnDatabaseGivesItsUnitsTheirTransactions() {
		runner(false).run((parent) -> runner(true).withParent(parent).withBean(Service.class).run((child) -> {
			Runnable failing = () -> assertThatThrownBy(() -> child.getBean(Service.class).run(() -> {
				this.jdbc.update("INSERT INTO item VALUES (1)");
				throw new IOException();
			})).isInstanceOf(IOException.class);
			failing.run();
			parent.getBean(Units.class).run((unit) -> failing.run());
			assertThat(this.observer.queryForList("SELECT * FROM item")).isEmpty();
		}));
	}

	@Test
	void aCallInAChildJoinsTheParentsUnitOrTransaction() {
		runner(true).run((parent) -> runner(false).withParent(parent).withBean(Service.class).run((child) -> {
			Units units = child.getBean(Units.class);
			parent.getBean(Units.class)
				.run((unit) -> child.getBean(Service.class).run(() -> assertThat(units.current()).isSameAs(unit)));
			assertThatExceptionOfType(AfterCommitException.class).isThrownBy(() -> new TransactionTemplate(
					parent.getBean(JdbcTransactionManager.class))
				.executeWithoutResult(
						(status) -> units.run((unit) -> unit.afterCommit(() -> Failures.rethrow(new IOException())))));
		}));
	}

	@Test
	@ExtendWith(OutputCaptureExtension.class)
	void aChildWithItsOwnManagerButWithoutAutoConfigurationIsWarnedOf(CapturedOutput output) {
		runner(false).run((parent) -> {
			ApplicationContextRunner plain = new ApplicationContextRunner().withParent(parent)
				.withConfiguration(AutoConfigurations.of(AopAutoConfiguration.class))
				.withBean(Service.class);
			plain.run((child) -> assertThat(output).doesNotContain("@EnableAutoConfiguration"));
			plain.withBean(JdbcTransactionManager.class, this.dataSource)
				.run((child) -> assertThat(output).contains("Service.run", "@EnableAutoConfiguration"));
		});
	}

	@Test
	void aChildsRegistriesEndWithIt() {
		List<String> closed = new ArrayList<>();
		runner(false).run((parent) -> {
			runner(false).withParent(parent).withBean(Owner.class).run((child) -> {
				child.getBean(Owner.class).registry().defer("bean", () -> closed.add("bean"));
				DisposalRegistry application = child.getBean(Registries.class).application();
				application.defer("application", () -> closed.add("application"));
				application.defer("moved", () -> closed.add("moved"))
					.moveTo(parent.getBean(Registries.class).application());
			});
			assertThat(closed).containsExactly("bean", "application");
		});
		assertThat(closed).endsWith("moved");
	}

	@Test
	void bothShareOneDirectoryWhichAsksTheChildsDatabase() {
		runner(false).run((parent) -> {
			StagedDirectory store = parent.getBean(StagedDirectory.class);
			runner(true).withParent(parent).run((child) -> {
				assertThat(child.getBean(StagedDirectory.class)).isSameAs(store);
				this.dataSource.failOnce("after commit", "08006");
				assertThatExceptionOfType(OutcomeUnknownException.class)
					.isThrownBy(() -> child.getBean(Units.class).run((unit) -> store.write("a", new byte[1])));
				assertThat(store.exists("a")).isTrue();
			});
			this.dataSource.fault = (moment) -> {
				throw new AssertionError("A closed child's database was asked");
			};
			parent.getBean(Units.class).run((unit) -> store.delete("a"));
			parent.getBean(DefaultStagedDirectories.class).close();
			assertThat(this.root.resolve(".unitofwork")).isDirectoryNotContaining("glob:**/process-*");
		});
	}

	@Test
	void aParentsOwnUnitsBeanServesItsChildren() {
		Units own = StandaloneUnits.create();
		runner(false).withBean("own", Units.class, () -> own)
			.run((parent) -> runner(false).withParent(parent)
				.run((child) -> assertThat(child.getBean(Units.class)).isSameAs(own)));
	}

	@Test
	void aWebChildsRequestIsKnownToBothAndItsEndpointShowsBoth() {
		try (ConfigurableApplicationContext parent = Apps.builder().run();
				ConfigurableApplicationContext child = Apps.web(Apps.Server.TOMCAT, Pages.class)
					.parent(parent)
					.run("--management.endpoints.web.exposure.include=handles")) {
			assertThat(Http.of(child).get("/").body()).isEqualTo("true");
			parent.getBean(Registries.class).application().defer("the parent's", () -> {
			});
			assertThat(child.getBean(HandlesEndpoint.class).tree(null, null, null, null, null))
				.contains("the parent's");
		}
	}

	static class Service {

		@UnitOfWork
		void run(Action action) throws Exception {
			action.run();
		}

	}

	record Owner(DisposalRegistry registry) {
	}

	@RestController
	record Pages(ApplicationContext context) {

		@GetMapping("/")
		boolean same(DisposalRegistry request) {
			return this.context.getBean(Registries.class).request() == request
					&& this.context.getParent().getBean(Registries.class).request() == request;
		}

	}

}
