package dev.unitofwork.docs;

import java.io.IOException;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Block;
import dev.unitofwork.OutcomeUnknownException;
import dev.unitofwork.Unit;
import dev.unitofwork.Units;
import dev.unitofwork.testing.Db;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Runs the example of {@code docs/outcomes.md}.
 */
class OutcomeExampleTests {

	@Test
	void aCallerTellsTheOutcomesApart() throws IOException {
		try (Db db = new Db(Db.Kind.JDBC)) {
			assertThat(place(db.units, (unit) -> db.insert("a"))).isEqualTo("placed");
			assertThat(place(db.units, (unit) -> unit.afterCommit(() -> db.insert("a")))).contains("later step");
			db.wire.loseNextCommitAnswer();
			assertThat(place(db.units, (unit) -> db.insert("b"))).contains("look for");
			assertThat(db.rows()).containsExactly("a", "b");
		}
	}

	private static String place(Units units, Block<Unit, RuntimeException> placeOrder) {
		try {
			units.run(placeOrder);
			return "placed";
		}
		catch (AfterCommitException ex) {
			return "placed, but a later step failed";
		}
		catch (OutcomeUnknownException ex) {
			return "look for the order before you try again";
		}
	}

}
