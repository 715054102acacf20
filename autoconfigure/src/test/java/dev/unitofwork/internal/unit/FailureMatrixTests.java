package dev.unitofwork.internal.unit;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.AfterCommitException;
import dev.unitofwork.Resource;
import dev.unitofwork.ResourceException;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitRolledBackException;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Steps;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.beans.BeanUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Every step of a unit throws, alone and paired with every other, in each kind of
 * throwable.
 */
class FailureMatrixTests {

	private static final List<String> BEFORE = List.of("acquire 1", "acquire 2", "body", "beforeCommit", "prepare");

	private static final List<String> COMMIT = List.of("commit", "afterCommit", "release 2", "release 1");

	private static final List<String> ALL = Stream.of(BEFORE, COMMIT, List.of("onRollback", "rollback"))
		.flatMap(List::stream)
		.toList();

	@RegisterExtension
	final Core core = new Core();

	private final Map<String, Throwable> faults = new HashMap<>();

	static Stream<Arguments> faults() {
		return Stream.of(IOException.class, IllegalArgumentException.class, Error.class)
			.flatMap((kind) -> ALL.stream()
				.flatMap((one) -> ALL.stream().skip(ALL.indexOf(one)).map((other) -> Arguments.of(kind, one, other))));
	}

	@ParameterizedTest
	@MethodSource("faults")
	void everyStepRunsAndEveryFailureIsReported(Class<? extends Throwable> kind, String one, String other) {
		Stream.of(one, other).forEach((step) -> this.faults.put(step, BeanUtils.instantiateClass(kind)));
		Throwable thrown = catchThrowable(() -> this.core.units.run(this::body));

		boolean commits = BEFORE.stream().noneMatch(this.faults::containsKey);
		List<String> expected = commits ? Stream.concat(BEFORE.stream(), COMMIT.stream()).toList() : rollback();
		assertThat(this.core.events).isEqualTo(expected);
		List<String> failed = expected.stream().filter(this.faults::containsKey).toList();
		if (failed.isEmpty()) {
			assertThat(thrown).isNull();
			return;
		}
		if (commits) {
			assertThat(thrown).isInstanceOf(AfterCommitException.class).hasMessageContaining("is committed");
		}
		assertReports(commits ? thrown.getCause() : thrown, failed.get(0));
		assertThat(thrown.getSuppressed()).hasSize(failed.size() - 1);
		if (failed.size() > 1) {
			assertReports(thrown.getSuppressed()[0], failed.get(1));
		}
	}

	private List<String> rollback() {
		int last = BEFORE.indexOf(BEFORE.stream().filter(this.faults::containsKey).findFirst().orElseThrow());
		List<String> steps = new ArrayList<>(BEFORE.subList(0, last + 1));
		steps.addAll(List.of("onRollback", "rollback"));
		IntStream.of(2, 1).filter((n) -> last >= n).forEach((n) -> steps.add("release " + n));
		return steps;
	}

	private void assertReports(Throwable reported, String step) {
		Throwable fault = this.faults.get(step);
		Class<?> wrapper = switch (step.split(" ")[0]) {
			case "acquire", "release" -> ResourceException.class;
			case "beforeCommit", "prepare" -> UnitRolledBackException.class;
			default -> null;
		};
		if (fault instanceof IOException && wrapper != null) {
			assertThat(reported).isInstanceOf(wrapper).cause().isSameAs(fault);
		}
		else {
			assertThat(reported).isSameAs(fault);
		}
	}

	private void body(Unit unit) {
		unit.enlist(new Steps("", this::step));
		unit.beforeCommit(() -> step("beforeCommit"));
		unit.afterCommit(() -> step("afterCommit"));
		unit.onRollback(() -> step("onRollback"));
		for (int n : List.of(1, 2)) {
			unit.open(Resource.of("resource", () -> step("acquire " + n), (value) -> step("release " + n)));
		}
		step("body");
	}

	private String step(String name) {
		this.core.events.add(name);
		if (this.faults.containsKey(name)) {
			throw Failures.rethrow(this.faults.get(name));
		}
		return name;
	}

}
