package dev.unitofwork.internal.actuate;

import java.io.IOException;

import dev.unitofwork.Action;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.Unit;
import dev.unitofwork.UnitOptions;
import dev.unitofwork.Units;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Apps;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.observation.DefaultMeterObservationHandler;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.micrometer.observation.ObservationRegistry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

class ObservationTests {

	private final MeterRegistry meters = new SimpleMeterRegistry();

	private final ObservationRegistry observations = ObservationRegistry.create();

	private final ApplicationContextRunner runner = Apps.runner().withBean(ObservationRegistry.class, () -> {
		this.observations.observationConfig().observationHandler(new DefaultMeterObservationHandler(this.meters));
		return this.observations;
	});

	@Test
	void areOffUntilEnabled() {
		this.runner.run((context) -> context.getBean(Units.class).run(Unit::depth));
		assertThat(this.meters.getMeters()).isEmpty();
	}

	@Test
	void eachUnitIsObservedOnceUnderABoundedName() {
		this.runner.withPropertyValues("unitofwork.observations.enabled=true").run((context) -> {
			Units units = context.getBean(Units.class);
			for (int i = 0; i < 300; i++) {
				units.with(UnitOptions.named("order " + i))
					.run((outer) -> units
						.run((joined) -> assertThat(this.observations.getCurrentObservation()).isNotNull()));
			}
			assertThat(this.observations.getCurrentObservation()).isNull();
			assertThat(this.meters.get("unitofwork.unit").tag("outcome", "committed").timers()).hasSize(201);
			assertThat(this.meters.get("unitofwork.unit").tag("name", "other").timer().count()).isEqualTo(100);
		});
	}

	@ParameterizedTest
	@ValueSource(strings = { "throw", "log" })
	void unitsThatFailAfterTheirCommitAreCounted(String mode) {
		this.runner.withPropertyValues("unitofwork.after-commit-failure=" + mode).run((context) -> {
			context.getBean(HandleMetrics.class).bindTo(this.meters);
			Action failing = () -> Failures.rethrow(new IOException());
			catchThrowable(() -> context.getBean(Units.class).run((unit) -> {
				unit.afterCommit(failing);
				unit.afterCommit(failing);
			}));
			catchThrowable(() -> context.getBean(Units.class).run((unit) -> unit.beforeCommit(failing)));
			assertThat(this.meters.get("unitofwork.after.commit.failures").functionCounter().count()).isOne();
		});
	}

	@Test
	void failuresAndLeaksAreCounted() {
		this.runner.withPropertyValues("unitofwork.leaks.threshold=100ms").run((context) -> {
			context.getBean(HandleMetrics.class).bindTo(this.meters);
			ManualRegistry registry = context.getBean(Registries.class).create("job");
			registry.defer("broken", () -> Failures.rethrow(new IOException()));
			await()
				.until(() -> this.meters.get("unitofwork.leaks").tag("kind", "overdue").functionCounter().count() == 1);
			catchThrowable(registry::close);
			assertThat(this.meters.get("unitofwork.release.failures").functionCounter().count()).isOne();
		});
	}

}
