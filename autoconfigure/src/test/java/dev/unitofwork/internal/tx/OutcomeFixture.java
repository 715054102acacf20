package dev.unitofwork.internal.tx;

import java.io.IOException;

import dev.unitofwork.Block;
import dev.unitofwork.Outcome.Status;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.dao.DataAccessException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Compares what the callbacks and the caller are told with the rows that a second
 * connection sees, for each manager, where the unit owns the transaction and where it
 * joins a foreign one.
 */
@ParameterizedClass(name = "{0}, foreign: {1}")
@CsvSource({ "JDBC,false", "JDBC,true", "JPA,false", "JPA,true", "H2,false", "H2,true", "MARIADB,false", "MARIADB,true",
		"CONNECTOR_J,false", "CONNECTOR_J,true", "MARIADB_JPA,false", "MARIADB_JPA,true", "MYSQL,false", "MYSQL,true",
		"MYSQL_JPA,false", "MYSQL_JPA,true", "POSTGRES_18,false", "POSTGRES_18,true", "POSTGRES_18_JPA,false",
		"POSTGRES_18_JPA,true" })
abstract class OutcomeFixture {

	static Db db;

	@Parameter(0)
	Db.Kind kind;

	@Parameter(1)
	boolean foreign;

	final Told told = new Told();

	UnitOptions options = UnitOptions.named("test");

	@BeforeParameterizedClassInvocation
	static void start(Db.Kind kind) throws IOException {
		db = null;
		db = new Db(kind);
	}

	@AfterParameterizedClassInvocation
	static void stop() throws IOException {
		if (db != null) {
			db.close();
		}
	}

	@AfterEach
	void reset() {
		db.reset();
	}

	/** Writes the row "a" and runs a body. Returns what the outermost caller gets. */
	Throwable run(Block<Unit, Throwable> body) {
		Runnable call = () -> db.units.with(this.options).run((unit) -> {
			this.told.watch(unit);
			db.insert("a");
			try {
				body.run(unit);
			}
			catch (Throwable ex) {
				throw Failures.rethrow(ex);
			}
		});
		return catchThrowable(this.foreign ? () -> db.inTransaction(call) : call::run);
	}

	void assertOutcome(Status status, String... rows) {
		assertThat(db.rows()).containsExactly(rows);
		this.told.assertWas(status);
	}

	void onPostgresOnly() {
		Assumptions.assumeTrue(this.kind.isPostgres(), "only PostgreSQL has such a failure");
	}

	static void catchSqlError() {
		catchSqlError(db);
	}

	static void catchSqlError(Db db) {
		assertThatThrownBy(() -> db.jdbc.execute("SELECT * FROM missing")).isInstanceOf(DataAccessException.class);
	}

}
