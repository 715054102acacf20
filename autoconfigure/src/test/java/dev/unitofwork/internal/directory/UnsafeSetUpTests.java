package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

import dev.unitofwork.UnitOptions;
import dev.unitofwork.file.StagedDirectories;
import dev.unitofwork.file.StagedDirectory;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Postgres;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/**
 * Set-ups in which a file could outlive its row are refused, or named in a warning.
 */
@ExtendWith(OutputCaptureExtension.class)
class UnsafeSetUpTests {

	@TempDir
	Path root;

	@ParameterizedTest
	@EnumSource(names = { "JPA", "H2" })
	void aReadOnlyTransactionIsRefusedAtTheFirstChange(Db.Kind kind) throws IOException {
		try (Db db = new Db(kind)) {
			StagedDirectory store = db.bean(StagedDirectories.class).open(this.root);
			Runnable change = () -> assertThatIllegalStateException().isThrownBy(() -> store.delete("a"))
				.withMessageContaining("read-only");
			db.units.with(UnitOptions.named("reader").readOnly(true)).run((unit) -> change.run());
			TransactionTemplate template = new TransactionTemplate(db.manager);
			template.setReadOnly(true);
			template.executeWithoutResult((status) -> db.units.run((unit) -> change.run()));
		}
	}

	@Test
	void aSharedConnectionIsRefusedAndLeftAlone() throws IOException {
		String url = Instance.database();
		try (Instance instance = new Instance(url);
				SingleConnectionDataSource single = new SingleConnectionDataSource(url, true)) {
			instance.dataSource.setTargetDataSource(single);
			Files.createFile(Files.createDirectories(this.root.resolve(".unitofwork/process-1")).resolve("lock"));
			instance.units.run((unit) -> {
				instance.jdbc.update("INSERT INTO file VALUES ('row', 'kept')");
				instance.open(this.root);
				assertThatIllegalStateException().isThrownBy(() -> instance.store.delete("a"))
					.withMessageContaining("SingleConnectionDataSource");
			});
			assertThat(instance.rows()).containsKey("row");
		}
	}

	@ParameterizedTest
	@CsvSource({ "file,'',true", "file,;WRITE_DELAY=0,false", "mem,;DB_CLOSE_DELAY=-1,false" })
	void anH2ThatDelaysItsWritesIsNamedAtTheStart(String storage, String options, boolean warns, @TempDir Path data,
			CapturedOutput output) {
		new Instance("jdbc:h2:" + storage + ":" + data + "/db" + options).open(this.root).close();
		assertThat(output.getAll().contains("WRITE_DELAY=0")).isEqualTo(warns);
	}

	@Test
	void aPostgresThatDelaysItsWritesIsNamedAtTheStart(CapturedOutput output) {
		new Instance(Postgres.newDatabase() + "&options=-c%20synchronous_commit=off").open(this.root).close();
		assertThat(output).contains("synchronous_commit");
	}

	@Test
	void aMariaDbThatDelaysItsWritesIsNamedAtTheStart(CapturedOutput output) {
		String url = Db.Kind.MARIADB.newDatabase();
		new Instance(url).open(this.root).close();
		assertThat(output).doesNotContain("innodb_flush_log_at_trx_commit");
		Postgres.sql(url).execute("SET GLOBAL innodb_flush_log_at_trx_commit = 0");
		try (Instance instance = new Instance(url).open(this.root)) {
			assertThat(output).contains("innodb_flush_log_at_trx_commit");
		}
		finally {
			Postgres.sql(url).execute("SET GLOBAL innodb_flush_log_at_trx_commit = 1");
		}
	}

}
