package dev.unitofwork.internal.tx;

import java.io.IOException;

import dev.unitofwork.Outcome;
import dev.unitofwork.Propagation;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Db;
import dev.unitofwork.testing.Told;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * The application's savepoints work beside the one by which a unit checks its
 * transaction.
 */
class GuardedSavepointTests {

	private final Told told = new Told();

	@ParameterizedTest
	@EnumSource(names = { "H2", "HSQLDB", "MARIADB", "MYSQL", "JDBC" })
	void nestedCallsAroundAStoredProcedureChangeNoOutcome(Db.Kind kind) throws IOException {
		try (Db db = new Db(kind)) {
			Units nested = db.units.with(UnitOptions.named("nested").propagation(Propagation.NESTED));
			Runnable unlisted = () -> db.jdbc
				.execute(kind.isPostgres() ? "DO $$ BEGIN END $$" : kind.isMySqlFamily() ? "DO 1" : "CALL ABS(1)");
			Runnable unwrap = () -> DataSourceUtils.getTargetConnection(DataSourceUtils.getConnection(db.dataSource));
			for (int variant = 0; variant < 16; variant++) {
				Runnable risky = ((variant & 1) == 0) ? unlisted : unwrap;
				boolean inside = (variant & 2) == 0;
				boolean writesFirst = (variant & 4) == 0;
				boolean fails = (variant & 8) == 0;
				this.told.events.clear();
				Throwable thrown = catchThrowable(() -> db.units.run((unit) -> {
					this.told.watch(unit);
					if (writesFirst) {
						db.insert("first");
					}
					if (!inside) {
						risky.run();
					}
					nested.run((same) -> {
						if (inside) {
							risky.run();
						}
						db.insert("undone");
						catchThrowable(() -> db.insert("undone"));
						same.setRollbackOnly();
					});
					db.insert("last");
					Assert.state(!fails, "the body fails");
				}));
				assertThat(thrown != null).as("variant " + variant + ": " + thrown).isEqualTo(fails);
				assertThat(db.rows()).hasSize(fails ? 0 : (writesFirst ? 2 : 1));
				this.told.assertWas(fails ? Outcome.Status.ROLLED_BACK : Outcome.Status.COMMITTED);
				db.reset();
			}
		}
	}

}
