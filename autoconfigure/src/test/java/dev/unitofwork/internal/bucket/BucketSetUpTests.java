package dev.unitofwork.internal.bucket;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Supplier;

import dev.unitofwork.Units;
import dev.unitofwork.file.StagedStore;
import dev.unitofwork.internal.durable.ActionRuntime;
import dev.unitofwork.internal.store.Stores;
import dev.unitofwork.s3.S3Store;
import dev.unitofwork.s3.S3Stores;
import dev.unitofwork.testing.Apps;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import dev.unitofwork.testing.S3Proxy;
import dev.unitofwork.testing.S3Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.endpoints.S3EndpointProvider;

import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ApplicationContext;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.jdbc.support.JdbcTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/**
 * What is checked as a store is opened, and whose a prefix is.
 */
@ExtendWith(OutputCaptureExtension.class)
class BucketSetUpTests {

	private final String bucket = S3Proxy.newBucket();

	private ApplicationContextRunner withoutClient(String url) {
		return Apps.runner()
			.withPropertyValues(Stores.QUICK.toArray(String[]::new))
			.withPropertyValues("unitofwork.files.s3.bucket=" + this.bucket, "unitofwork.files.s3.prefix=/my docs/")
			.withBean(JdbcTransactionManager.class, () -> new JdbcTransactionManager(new DriverManagerDataSource(url)));
	}

	private ApplicationContextRunner on(String url, Supplier<S3Client> client) {
		return withoutClient(url).withBean(S3Client.class, client);
	}

	private ApplicationContextRunner on(String url) {
		return on(url, () -> S3Proxy.builder(S3Proxy.endpoint()).build());
	}

	private static void write(ApplicationContext context, String text) {
		context.getBean(Units.class)
			.run((unit) -> context.getBean(StagedStore.class).write("a", text.getBytes(StandardCharsets.UTF_8)));
	}

	private static void assertFails(ApplicationContextRunner runner, String... words) {
		runner.run((context) -> {
			StringWriter trace = new StringWriter();
			context.getStartupFailure().printStackTrace(new PrintWriter(trace));
			assertThat(trace.toString()).contains(words).doesNotContain(S3Proxy.KEY, S3Proxy.SECRET, "wrong-secret");
		});
	}

	@Test
	void propertiesOpenAStoreThatOutlastsARestart() {
		ApplicationContextRunner runner = on(Db.Kind.H2.newDatabase()).withPropertyValues("unitofwork.files.root=");
		runner.run((context) -> write(context, "kept"));
		runner.run((context) -> {
			S3Store store = context.getBean(S3Store.class);
			assertThat(store.read("a")).hasContent("kept");
			assertThat(S3Proxy.contents(this.bucket)).singleElement().asString().startsWith("my docs/uow-");
			assertThat(context.getBean(S3Stores.class).open(context.getBean(S3Client.class), this.bucket, "my docs"))
				.isSameAs(store);
			S3Store nested = context.getBean(S3Stores.class).open(S3Proxy.client(), this.bucket, "");
			assertThat(nested.list("")).isEmpty();
		});
	}

	@Test
	void whatIsMissingOrAtOddsIsNamed() {
		String url = Db.Kind.H2.newDatabase();
		assertFails(on(url).withPropertyValues("unitofwork.files.s3.bucket=missing"), "'missing' does not exist");
		assertFails(on(url).withPropertyValues("unitofwork.files.s3.bucket="), "must name a bucket");
		assertFails(on(url).withPropertyValues("unitofwork.files.s3.bucket=s3://a"), "no slash");
		assertFails(on(url).withPropertyValues("unitofwork.files.s3.prefix=a/../b"), "'..'");
		assertFails(on(url).withPropertyValues("unitofwork.files.root=target/unused"), "Set either",
				"StagedDirectories");
		assertFails(withoutClient(url), "needs a bean of software.amazon.awssdk.services.s3.S3Client");
		assertFails(withoutClient(url).withClassLoader(new FilteredClassLoader("software.amazon")),
				"software.amazon.awssdk:s3");
		assertFails(on(url).withClassLoader(new FilteredClassLoader("com.github.kagkarlsson")), "db-scheduler:16.12.0");
		assertFails(on(url,
				() -> S3Proxy.builder(S3Proxy.endpoint())
					.credentialsProvider(
							StaticCredentialsProvider.create(AwsBasicCredentials.create(S3Proxy.KEY, "wrong-secret")))
					.build()),
				"Check the client's credentials", "SignatureDoesNotMatch");
	}

	@ParameterizedTest
	@CsvSource({ "GET list-type,ListBucket", "PUT,PutObject", "GET,GetObject", "DELETE,DeleteObject",
			"GET uploads,ListBucketMultipartUploads", "DELETE uploadId,AbortMultipartUpload" })
	void aMissingPermissionIsNamed(String request, String permission) {
		try (S3Wire wire = new S3Wire()) {
			wire.fault = (name, send) -> name.equals(request) ? S3Wire.refusal(403, "AccessDenied") : send.call();
			assertFails(on(Db.Kind.H2.newDatabase(), () -> wire.client(S3Proxy.endpoint(), 1)), this.bucket,
					"s3:" + permission + " with 403");
		}
	}

	@ParameterizedTest
	@EnumSource(names = { "JDBC", "MARIADB", "CONNECTOR_J", "H2" })
	void missingTablesAreNamedAndTheScriptsMendThat(Db.Kind kind) {
		String url = kind.newDatabase();
		ApplicationContextRunner runner = on(url).withPropertyValues("unitofwork.jdbc.initialize-schema=never");
		for (String subject : List.of("actions", "s3")) {
			assertFails(runner, "schema-" + subject + "-", "CREATE TABLE");
			new ResourceDatabasePopulator(
					new ClassPathResource("dev/unitofwork/schema-" + subject + "-" + kind.driver + ".sql"))
				.execute(new DriverManagerDataSource(url));
		}
		runner.run((context) -> write(context, "a"));
		Postgres.sql(url)
			.execute("ALTER TABLE unitofwork_file DROP "
					+ (kind.isPostgres() ? "CONSTRAINT unitofwork_file_pkey" : "PRIMARY KEY"));
		assertFails(runner, "unitofwork_file cannot keep files");
	}

	@Test
	void aSecondDatabaseIsRefused() {
		on(Db.Kind.H2.newDatabase()).run((context) -> write(context, "first"));
		assertFails(on(Db.Kind.H2.newDatabase()), "belongs to another database");
		assertThat(S3Proxy.contents(this.bucket)).hasSize(1);
	}

	@Test
	void aBucketOfTheSameNameOnAnotherServerIsNotTakenForTheStore() {
		String other = S3Proxy.newBucket();
		Supplier<S3Client> elsewhere = () -> S3Proxy.builder(S3Proxy.endpoint())
			.endpointProvider((asked) -> S3EndpointProvider.defaultProvider()
				.resolveEndpoint(asked.toBuilder().bucket(other).build()))
			.build();
		String url = Db.Kind.H2.newDatabase();
		on(url).run((context) -> {
			S3Stores stores = context.getBean(S3Stores.class);
			assertThatIllegalStateException().isThrownBy(() -> stores.open(elsewhere.get(), this.bucket, "my docs"))
				.withMessageContaining("another server");
			assertThat(stores.open(S3Proxy.client(), this.bucket, "my docs").list("")).isEmpty();
			write(context, "a");
		});
		assertFails(on(url, elsewhere), "has none of the objects");
	}

	@Test
	void aCloneDeletesNothingUntilItIsMadeTheOwner(CapturedOutput output) {
		String original = Postgres.newDatabase();
		on(original).run((context) -> write(context, "original"));
		String name = original.replaceAll(".*/|\\?.*", "");
		Postgres.sql(Postgres.newDatabase()).execute("CREATE DATABASE copy_of_" + name + " TEMPLATE " + name);
		String clone = original.replace("/" + name + "?", "/copy_of_" + name + "?");
		JdbcTemplate jdbc = Postgres.sql(clone);
		on(clone).run((context) -> {
			assertThat(output).contains("this database may be a clone");
			assertThat(context.getBean(StagedStore.class).read("a")).hasContent("original");
			write(context, "clone");
			Stores.soon().until(() -> context.getBean(ActionRuntime.class).inventory().count().failing() == 1);
			on(original).run((first) -> assertThat(first.getBean(StagedStore.class).read("a")).hasContent("original"));
			jdbc.update("UPDATE unitofwork_store SET owned_by = NULL");
			Stores.assertClean(context.getBean(S3Store.class), this.bucket, jdbc);
		});
	}

}
