package dev.unitofwork.internal.unit;

import java.util.EnumSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * How evidence becomes a verdict. A star stands for every value, and the rows together
 * cover all evidence exactly once.
 */
class VerdictTests {

	/**
	 * State, answer, failure, vetoed, and the verdict if nothing was committed earlier.
	 */
	private static final List<String> TABLE = List.of("""
			OPEN|PREPARED|COMMITTING  COMMITTED         *             *      COMMITTED
			OPEN|PREPARED             NONE|ROLLED_BACK  *             *      ROLLED_BACK
			OPEN|PREPARED             UNKNOWN           *             *      UNKNOWN
			ROLLING_BACK              *                 *             *      ROLLED_BACK
			COMMITTING                NONE|UNKNOWN      *             true   ROLLED_BACK
			COMMITTING                NONE              REJECTION     false  ROLLED_BACK
			COMMITTING                NONE              NONE|LOSS     false  UNKNOWN
			COMMITTING                UNKNOWN           *             false  UNKNOWN
			COMMITTING                ROLLED_BACK       *             *      ROLLED_BACK
			""".split("\n"));

	static Stream<Evidence> evidence() {
		return EnumSet.range(UnitState.OPEN, UnitState.ROLLING_BACK)
			.stream()
			.flatMap((state) -> Stream.of(Evidence.Answer.values())
				.flatMap((answer) -> Stream.of(Evidence.Failure.values())
					.flatMap((failure) -> Stream.of(false, true)
						.map((vetoed) -> new Evidence(state, answer, failure, vetoed, false)))));
	}

	@ParameterizedTest
	@MethodSource("evidence")
	void followsTheTable(Evidence evidence) {
		List<Object> facts = List.of(evidence.state(), evidence.answer(), evidence.failure(), evidence.vetoed());
		assertThat(TABLE.stream()
			.map((row) -> row.replace("*", ".*").split(" +"))
			.filter((row) -> IntStream.range(0, 4).allMatch((i) -> facts.get(i).toString().matches(row[i])))
			.map((row) -> Verdict.valueOf(row[4]))).containsExactly(evidence.verdict());
	}

	@ParameterizedTest
	@MethodSource("evidence")
	void rowsThatWereCommittedEarlierChangeOnlyARollback(Evidence evidence) {
		assertThat(new Evidence(evidence.state(), evidence.answer(), evidence.failure(), evidence.vetoed(), true)
			.verdict())
			.isEqualTo((evidence.verdict() == Verdict.ROLLED_BACK) ? Verdict.COMMITTED_IN_PART : evidence.verdict());
	}

}
