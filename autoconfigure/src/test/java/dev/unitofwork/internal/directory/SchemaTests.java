package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;

import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Units;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.internal.jdbc.InitializeSchema;
import dev.unitofwork.internal.jdbc.JdbcCommitLog;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import org.flywaydb.core.api.callback.BaseCallback;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.mockito.Mockito;

import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.flyway.autoconfigure.FlywayAutoConfiguration;
import org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceInitializationAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration;
import org.springframework.boot.jdbc.autoconfigure.JdbcTemplateAutoConfiguration;
import org.springframework.boot.liquibase.autoconfigure.LiquibaseAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ApplicationContext;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.AbstractDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Where the commit table comes from, and what is said when it is missing.
 */
@ExtendWith(OutputCaptureExtension.class)
class SchemaTests {

	private static final String FLYWAY = "spring.flyway.enabled=true spring.flyway.locations=classpath:migrations";

	@TempDir
	Path root;

	private ApplicationContextRunner runner(String url, String properties) {
		return Apps.runner()
			.withConfiguration(AutoConfigurations.of(DataSourceAutoConfiguration.class,
					DataSourceTransactionManagerAutoConfiguration.class, JdbcTemplateAutoConfiguration.class,
					DataSourceInitializationAutoConfiguration.class, FlywayAutoConfiguration.class,
					LiquibaseAutoConfiguration.class))
			.withPropertyValues("spring.flyway.enabled=false", "spring.liquibase.enabled=false",
					"spring.liquibase.analytics-enabled=false", "spring.datasource.url=" + url,
					"spring.datasource.username=", "unitofwork.files.root=" + this.root)
			.withPropertyValues(properties.split(" "));
	}

	private static void stage(ApplicationContext context) {
		context.getBean(Units.class).run((unit) -> context.getBean(StagedDirectory.class).write("a", new byte[1]));
	}

	static Stream<Arguments> migrations() {
		return Stream
			.of(FLYWAY, "spring.liquibase.enabled=true spring.liquibase.change-log=classpath:migrations/V1__notes.sql",
					"spring.sql.init.mode=always spring.sql.init.schema-locations=classpath:migrations/V1__notes.sql")
			.flatMap((tool) -> Stream.of(Arguments.of(tool, Injects.class), Arguments.of(tool, Opens.class)));
	}

	@ParameterizedTest
	@MethodSource("migrations")
	void theTableComesAfterTheApplicationsMigrations(String tool, Class<?> bean) {
		String url = Db.Kind.H2.newDatabase() + ";USER=sa";
		runner(url, tool + " spring.datasource.username=sa").withBean(bean).run((context) -> {
			stage(context);
			// H2 numbers its objects as it makes them.
			List<String> statements = Postgres.sql(url).queryForList("SCRIPT NODATA", String.class);
			assertThat(statements.stream()
				.filter((sql) -> sql.matches("(?s)CREATE .*TABLE .*\"(NOTE|UNITOFWORK_COMMIT)\".*")))
				.map((sql) -> sql.contains("NOTE"))
				.containsExactly(true, false);
		});
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void aMigrationMayItselfNeedTheDirectory(boolean jpa) {
		runner(Db.Kind.H2.newDatabase() + ";USER=sa", FLYWAY + " spring.datasource.username=sa")
			.withConfiguration(
					jpa ? AutoConfigurations.of(HibernateJpaAutoConfiguration.class) : AutoConfigurations.of())
			.withBean(FlywayCallback.class)
			.withBean(Seeds.class)

			.run((context) -> {
				stage(context);
				assertThat(context.getBean(JdbcTemplate.class).queryForList("SELECT * FROM note")).isEmpty();
			});
	}

	@ParameterizedTest
	@CsvSource({ "H2,never", "JDBC,embedded", "MARIADB,embedded", "SQLITE,never" })
	void aMissingTableIsNamedAtTheStart(Db.Kind kind, String mode, CapturedOutput output) {
		String url = kind.newDatabase();
		runner(url, "unitofwork.jdbc.initialize-schema=" + mode).run((context) -> {
			assertThat(output).containsOnlyOnce("has no table unitofwork_commit");
			assertThatThrownBy(() -> stage(context)).hasMessageContaining("CREATE TABLE");
		});
	}

	@ParameterizedTest
	@EnumSource(mode = EnumSource.Mode.MATCH_NONE, names = ".*JPA")
	void eachDatabaseHasAScriptWhoseTableSettlesACrash(Db.Kind kind, CapturedOutput output) throws IOException {
		String url = Instance.withTable(kind.newDatabase());
		new ResourceDatabasePopulator(new ClassPathResource("dev/unitofwork/schema-" + kind.driver + ".sql"))
			.execute(new DriverManagerDataSource(url));
		for (String moment : List.of("after commit", "before commit")) {
			try (Instance dying = new Instance(url).open(this.root)) {
				dying.loseTheDatabase(moment, () -> dying.put("a", moment));
			}
			try (Instance next = new Instance(url).open(this.root)) {
				assertThat(Instance.published(this.root)).isEqualTo(next.rows()).containsEntry("a", "after commit");
				assertThat(Instance.work(this.root)).isEmpty();
				assertThat(next.commitRows()).isZero();
			}
		}
		assertThat(output).doesNotContain("may not be safe");
	}

	@ParameterizedTest
	@EnumSource(mode = EnumSource.Mode.MATCH_NONE, names = ".*JPA")
	void theTableCanBeCreatedInEachDatabase(Db.Kind kind) {
		String url = Instance.withTable(kind.newDatabase())
				+ (kind.isMySqlFamily() ? "&sessionVariables=default_storage_engine=MyISAM" : "");
		try (Instance instance = new Instance(url).open(this.root)) {
			instance.commit("a", "new");
		}
		assertThat(this.root.resolve("a")).hasContent("new");
	}

	@Test
	void sqlServersOwnStateForAMissingTableIsUnderstood() throws SQLException {
		Connection connection = Mockito.mock(Connection.class, Mockito.RETURNS_DEEP_STUBS);
		Mockito.when(connection.getMetaData().getDatabaseProductName()).thenReturn("Microsoft SQL Server");
		Mockito.when(connection.prepareStatement(Mockito.startsWith("SELECT 1 FROM")))
			.thenThrow(new SQLException("Invalid object name 'unitofwork_commit'.", "S0002", 208));
		new JdbcCommitLog(() -> List.of(new AbstractDataSource() {

			@Override
			public Connection getConnection() {
				return connection;
			}

			@Override
			public Connection getConnection(String user, String password) {
				return connection;
			}

		}), InitializeSchema.ALWAYS, Runnable::run).initialize();
		Mockito.verify(connection.createStatement()).execute(Mockito.startsWith("CREATE TABLE unitofwork_commit"));
	}

	@ParameterizedTest
	@EnumSource(names = { "JPA", "H2_JPA" })
	void theRowGoesThroughTheConnectionOfAProviderWithoutAnAdapter(Db.Kind kind) throws IOException {
		try (Db db = new Db(kind, Db.WithoutVendorAdapter.class)) {
			db.observer.execute("CREATE TABLE unitofwork_commit (id VARCHAR(64) PRIMARY KEY, process_id VARCHAR(64))");
			StagedDirectory store = db.bean(StagedDirectories.class).open(this.root);
			db.dataSource.failOnce("before commit", "08006");
			assertThatExceptionOfType(OutcomeUnknownException.class).isThrownBy(() -> db.units.run((unit) -> {
				db.insert("a");
				db.jdbc.execute("SELECT 1"); // on a second connection, which Spring then
												// binds
				store.write("a", new byte[1]);
			}));
			assertThat(store.exists("a")).isFalse();
			assertThat(db.rows()).isEmpty();
		}
	}

	record Injects(StagedDirectory store, JdbcTemplate jdbc) {
	}

	static class Seeds {

		Seeds(StagedDirectory store, Units units) {
			units.run((unit) -> store.write("seed", new byte[1]));
		}

	}

	static class Opens {

		Opens(StagedDirectories directories, Environment environment) {
			directories.open(Path.of(environment.getRequiredProperty("unitofwork.files.root")));
		}

	}

	static class FlywayCallback extends BaseCallback {

		FlywayCallback(StagedDirectory store) {
		}

		@Override
		public void handle(org.flywaydb.core.api.callback.Event event, org.flywaydb.core.api.callback.Context context) {
		}

	}

}
