package dev.unitofwork.internal.actuate;

import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.ManualRegistry;
import dev.unitofwork.Resource;
import dev.unitofwork.testing.Core;
import dev.unitofwork.testing.Threads;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.json.JsonMapper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

class HandlesEndpointTests {

	private static final Instant NOW = Instant.parse("2030-01-01T00:00:00Z");

	@RegisterExtension
	final Core core = new Core();

	private final List<UnsettledCommit> unsettled = new ArrayList<>();

	private final HandlesEndpoint endpoint = new HandlesEndpoint(this.core.tracker, () -> this.unsettled,
			Clock.fixed(NOW, ZoneOffset.UTC));

	private final ManualRegistry registry = this.core.registries.create("jobs");

	@AfterEach
	void close() {
		this.registry.close();
	}

	private Handle<?> openFor(DisposalRegistry owner, String name, int seconds) {
		Handle<?> handle = owner.open(Resource.of(name, Secret::new, (value) -> {
		}));
		this.core.nanos.addAndGet(TimeUnit.SECONDS.toNanos(seconds));
		return handle;
	}

	private HandlesReport all() {
		return this.endpoint.handles(null, null, null, null, null);
	}

	@Test
	void listsHandlesOldestFirstWithoutTouchingTheirValues() {
		long id = openFor(this.registry, "old", 400).id();
		openFor(this.registry, "young", 1);
		openFor(this.registry, "young", 1);
		HandlesReport report = all();
		assertThat(report.handles()).hasSize(3)
			.first()
			.isEqualTo(new HandlesReport.Item(id, "old", Secret.class.getName(), "manual", "jobs",
					Thread.currentThread().getName(), NOW.minusSeconds(402).toString(), 402_000, "open", true, null));
		assertThat(report.groups()).containsExactly(new HandlesReport.Group("old", "manual", "jobs", 1, 402_000),
				new HandlesReport.Group("young", "manual", "jobs", 2, 2000));
		assertThat(report.truncated()).isFalse();
	}

	@ParameterizedTest
	@CsvSource({ "UNIT,,,,,c", ",b,,,,b", ",,child,,,b", ",,,2s,,a b", ",,,,1,a", "request,,,,,''" })
	void filters(String lifetime, String name, String owner, String minAge, String limit, String expected) {
		openFor(this.registry, "a", 1);
		openFor(this.registry.child("child"), "b", 1);
		this.core.units.run((unit) -> {
			openFor(unit, "c", 1);
			HandlesReport report = this.endpoint.handles(lifetime, name, owner, minAge, limit);
			assertThat(report.handles().stream().map(HandlesReport.Item::name).collect(Collectors.joining(" ")))
				.isEqualTo(expected);
			assertThat(report.truncated()).isEqualTo(limit != null);
		});
	}

	@Test
	void theTreeKeepsEachNameOnItsLineAndListsUnsettledCommits() {
		long first = openFor(this.registry, "a\nforged", 301).id();
		long second = openFor(this.registry, "b", 1).id();
		this.unsettled.add(new UnsettledCommit("process-1_1", "/files", "no database"));
		assertThat(this.endpoint.tree(null, null, null, null, null)
			.replace(Thread.currentThread().getName(), "thread")
			.lines()).containsExactly("2 open", "manual 'jobs'",
					"|- #" + first + " 'a\\u000aforged', open for 302.0 s on 'thread', OVERDUE",
					"`- #" + second + " 'b', open for 1.0 s on 'thread'",
					"unsettled commit 'process-1_1' in '/files': no database");
	}

	@Test
	void aReleaseThatHangsIsShownWithItsStack() {
		CountDownLatch proceed = new CountDownLatch(1);
		this.core.tracker.captureAllOrigins(true);
		Handle<?> handle = this.registry.defer("stuck", () -> Threads.waitFor(proceed));
		CompletableFuture<Void> closing = Threads.start(this.registry::close);
		await().untilAsserted(() -> {
			HandleDetail detail = this.endpoint.handle(String.valueOf(all().handles().get(0).id()));
			assertThat(detail.state()).isEqualTo("releasing");
			assertThat(detail.openingStack().get(0)).isEqualTo(detail.origin()).contains("aReleaseThatHangs");
			assertThat(detail.threadStack()).anyMatch((line) -> line.contains("CountDownLatch.await"));
		});
		proceed.countDown();
		closing.join();
		assertThat(this.endpoint.handle(String.valueOf(handle.id()))).isNull();
	}

	@Test
	void readingSeesEachLastingHandleOnceWhileOthersComeAndGo() {
		List<Handle<?>> fleeting = new ArrayList<>();
		for (int i = 0; i < 20_000; i++) {
			openFor(this.registry, "lasting", 0);
			fleeting.add(openFor(this.registry, "fleeting", 0));
		}
		Collections.shuffle(fleeting, new Random(1));
		CompletableFuture<Void> churn = Threads.start(() -> fleeting.forEach((handle) -> this.core.units.run((unit) -> {
			handle.moveTo(unit.child("child"));
			openFor(this.registry, "brief", 0).close();
		})));
		do {
			assertThat(all().groups()).filteredOn("name", "lasting").extracting("count").containsExactly(20_000L);
		}
		while (!churn.isDone());
		churn.join();
	}

	@Test
	void aMillionDistinctNamesGiveASmallAnswerAndNoMoreMeters() {
		MeterRegistry meters = new SimpleMeterRegistry();
		new HandleMetrics(this.core.tracker, List::of).bindTo(meters);
		int before = meters.getMeters().size();
		IntStream.range(0, 1_000_000)
			.forEach((i) -> openFor(this.registry, (i % 1000 == 999) ? "the real leak" : "handle " + i, 1));
		this.core.tracker.sweep();
		HandlesReport report = all();
		assertThat(JsonMapper.shared().writeValueAsBytes(report).length).isLessThan(200_000);
		assertThat(List.of(report.open(), report.truncated(), report.handles().get(199).name()))
			.containsExactly(1_000_000L, true, "handle 199");
		assertThat(report.groups()).hasSize(200).extracting("name").contains("the real leak");
		assertThat(meters.getMeters()).hasSize(before);
		assertThat(meters.get("unitofwork.handles.open").tag("lifetime", "manual").gauge().value())
			.isEqualTo(1_000_000);
	}

	static final class Secret {

		@Override
		public String toString() {
			throw new AssertionError("The endpoint must not touch a value");
		}

	}

}
