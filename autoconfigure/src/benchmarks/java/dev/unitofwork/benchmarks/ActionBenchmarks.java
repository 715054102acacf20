package dev.unitofwork.benchmarks;

import java.lang.management.ManagementFactory;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

import dev.unitofwork.internal.actuate.ActionsEndpoint;
import dev.unitofwork.testing.Threads;
import tools.jackson.databind.json.JsonMapper;

/**
 * Durable actions on PostgreSQL, each case alternating with its peer. These take seconds
 * each and end on other threads, so they are timed here and not by JMH.
 */
final class ActionBenchmarks {

	private static final int WRITERS = 8;

	private static final int UNITS = 4000;

	private static final int BACKLOG = 100_000;

	private static final int PARKED = 1_000_000;

	private ActionBenchmarks() {
	}

	static void run() throws Exception {
		try (ActionApplications.Ours ours = new ActionApplications.Ours();
				ActionApplications.Modulith modulith = new ActionApplications.Modulith();
				ActionApplications.BareScheduler bare = new ActionApplications.BareScheduler();
				ActionApplications.Ours crowded = new ActionApplications.Ours()) {
			Turns.compare("Units a second, beside Spring Modulith", 4, 9, () -> write(ours), () -> write(modulith));
			System.out.printf(Locale.ROOT, "From the commit to the handler: %s%n", latency(ours));
			Turns.compare("Drained a second, beside db-scheduler", 1, 5, () -> drain(ours), () -> drain(bare));
			crowded.park(PARKED);
			Turns.compare("Units a second among a million parked, beside none", 2, 9, () -> write(crowded),
					() -> write(ours));
			System.out.printf(Locale.ROOT, "From the commit to the handler, among them: %s%n", latency(crowded));
			endpoint(crowded);
		}
	}

	private static double write(ActionApplications.Writer application) throws InterruptedException {
		long start = System.nanoTime();
		IntStream.range(0, WRITERS)
			.mapToObj(
					(n) -> Threads.start(() -> IntStream.range(0, UNITS / WRITERS).forEach((i) -> application.write())))
			.toList()
			.forEach(CompletableFuture::join);
		application.handled.acquire(UNITS);
		double rate = perSecond(UNITS, start);
		application.awaitIdle();
		return rate;
	}

	private static String latency(ActionApplications.Ours application) throws InterruptedException {
		double[] millis = new double[500];
		for (int i = 0; i < millis.length; i++) {
			long committing = application.writeAndTime();
			application.handled.acquire();
			millis[i] = (application.began - committing) / 1e6;
			LockSupport.parkNanos(10_000_000);
		}
		Arrays.sort(millis);
		return String.format(Locale.ROOT, "median %.1f ms, 99th percentile %.1f ms", millis[250], millis[495]);
	}

	private static double drain(ActionApplications.Backlog application) throws InterruptedException {
		application.fill(BACKLOG);
		Semaphore handled = application.handled();
		List<Long> heap = new ArrayList<>();
		long start = System.nanoTime();
		application.startWorkers();
		for (int part = 0; part < 4; part++) {
			long collecting = System.nanoTime();
			System.gc();
			start += System.nanoTime() - collecting; // the workers stood still
			heap.add(ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 20);
			handled.acquire(BACKLOG / 4);
		}
		double rate = perSecond(BACKLOG, start);
		application.awaitIdle();
		System.out.println("    " + application.getClass().getSimpleName() + ", MB of heap at each quarter: " + heap);
		return rate;
	}

	private static double perSecond(int count, long start) {
		return count * 1e9 / (System.nanoTime() - start);
	}

	private static void endpoint(ActionApplications.Ours application) throws SQLException {
		ActionsEndpoint endpoint = new ActionsEndpoint(application.runtime.inventory());
		double[] millis = new double[9];
		int bytes = 0;
		for (int i = 0; i < millis.length; i++) {
			long start = System.nanoTime();
			bytes = JsonMapper.shared().writeValueAsBytes(endpoint.actions(null, null)).length;
			millis[i] = (System.nanoTime() - start) / 1e6;
		}
		System.out.printf(Locale.ROOT, "The endpoint among them: %.0f ms, %,d bytes%n",
				Turns.median(DoubleStream.of(millis)), bytes);
	}

}
