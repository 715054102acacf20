package dev.unitofwork.internal.tracking;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.internal.support.CoreSettings;
import dev.unitofwork.internal.support.OriginMode;
import dev.unitofwork.testing.Core;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

class LeaksTests {

	private final Core core = new Core();

	private final List<String> log = this.core.log.lines;

	private final ManualRegistry registry = this.core.registries.create("jobs");

	private void sweepAfterTheThreshold(Core of) {
		of.nanos.addAndGet(Duration.ofMinutes(5).toNanos() + 1);
		of.tracker.sweep();
	}

	private Handle<?> leak(String name) {
		return this.registry.defer(name, this.core.action("closed"));
	}

	@AfterEach
	void close() {
		this.registry.close();
	}

	@Test
	void anOverdueHandleIsReportedOnceNeverClosedAndThenLoggedAsLate() {
		Handle<?> handle = leak("line\nbreak");
		this.core.registries.application().defer("lives long", this.core.action("closed"));
		this.registry.lazy(this.core.resource("unread"));
		this.core.nanos.addAndGet(Duration.ofMinutes(5).toNanos());
		this.core.tracker.sweep();
		assertThat(this.log).isEmpty();
		sweepAfterTheThreshold(this.core);
		sweepAfterTheThreshold(this.core);
		assertThat(this.log).singleElement().asString().contains("manual 'jobs'", "overdue").doesNotContain("\n");
		assertThat(this.core.tracker.count(Tracker.Counter.OVERDUE_HANDLES)).isOne();
		assertThat(this.core.events).isEmpty();
		handle.close();
		assertThat(this.log).hasSize(2).last().asString().contains("closed late");
	}

	@ParameterizedTest
	@CsvSource({ "OFF,0", "ADAPTIVE,1", "ALL,3" })
	void anOriginStartsAtTheUsersCode(OriginMode mode, int captured) {
		Core own = new Core(new CoreSettings(10, false, Duration.ofMinutes(5), mode));
		try (ManualRegistry owner = own.registries.create("owner")) {
			owner.open(own.resource("leaky"));
			sweepAfterTheThreshold(own);
			owner.shared(own.resource("leaky"));
			owner.open(own.resource("innocent"));
			List<String> origins = new ArrayList<>();
			own.tracker.forEach((lifetime) -> true, (handle) -> Optional.ofNullable(handle.origin())
				.ifPresent((stack) -> origins.add(stack.get(0).getMethodName())));
			assertThat(origins).isEqualTo(Collections.nCopies(captured, "anOriginStartsAtTheUsersCode"));
			sweepAfterTheThreshold(own);
			assertThat(String.join("\n", own.log.lines).contains("LeaksTests.java:")).isEqualTo(captured > 0);
		}
	}

	@Test
	void aLeakInALoopGivesAShortLogWithACount() {
		for (int round = 0; round < 64; round++) {
			IntStream.range(0, 50).forEach((i) -> leak("loop"));
			sweepAfterTheThreshold(this.core);
		}
		assertThat(this.log).hasSize(7).last().asString().contains("3200 of this name");
		Set<Object> stacks = Collections.newSetFromMap(new IdentityHashMap<>());
		this.core.tracker.forEach((lifetime) -> true, (handle) -> stacks.add(handle.origin()));
		assertThat(stacks).hasSize(2);
		this.registry.close();
		assertThat(this.log).hasSizeLessThan(25);
	}

	@Test
	void whatIsRememberedOfDistinctNamesIsBounded() {
		IntStream.range(0, 50_000).forEach((i) -> leak("once " + i));
		sweepAfterTheThreshold(this.core);
		assertThat(this.core.tracker.count(Tracker.Counter.OVERDUE_HANDLES)).isEqualTo(50_000);
		assertThat(this.log).hasSizeLessThan(30);
		for (int i = 0; i < 1100; i++) {
			Handle<?> handle = leak("name " + i);
			if (i % 10 == 9) {
				sweepAfterTheThreshold(this.core);
			}
			assertThat(handle.isOpen()).isTrue();
		}
		assertThat(IntStream.range(0, 1100).filter((i) -> this.core.tracker.origins.isSuspect("name " + i)).count())
			.isEqualTo(1000);
	}

	@Test
	void aDroppedRegistryIsReportedAndAClosedOneIsNot() {
		this.core.registries.create("closed").close();
		Handle<?> handle = this.core.registries.create("dropped").defer("kept", this.core.action("closed"));
		await().until(() -> {
			System.gc();
			return !this.log.isEmpty();
		});
		assertThat(this.log).singleElement()
			.asString()
			.contains("manual 'dropped'", "without being closed", "1 handles");
		assertThat(this.core.tracker.count(Tracker.Counter.DROPPED_REGISTRIES)).isOne();
		assertThat(handle.isOpen()).isTrue();
	}

	@Test
	void atDebugAUnitLogsItsNameOutcomeAndCauseInOneLine() {
		this.core.log.debug = true;
		catchThrowable(() -> this.core.units.with(UnitOptions.named("job")).run((unit) -> {
			throw new IOException("two\nlines");
		}));
		assertThat(this.log).containsExactly("Unit 'job' ended ROLLED_BACK: java.io.IOException: two\\u000alines");
	}

}
