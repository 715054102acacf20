package dev.unitofwork.benchmarks;

import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/**
 * Runs the benchmarks, with any of JMH's arguments, and prints each as a ratio to its peer.
 */
public final class Benchmarks {

	private final Map<String, RunResult> results = new TreeMap<>();

	private Benchmarks(Collection<RunResult> results) {
		for (RunResult result : results) {
			var params = result.getParams();
			this.results.put(params.getBenchmark().replaceAll(".*\\.", "")
					+ params.getParamsKeys().stream().sorted().map((key) -> " " + params.getParam(key)).collect(Collectors.joining()), result);
		}
	}

	public static void main(String[] args) throws Exception {
		CommandLineOptions given = new CommandLineOptions(args);
		Benchmarks run = new Benchmarks(new Runner(new OptionsBuilder().parent(given)
			.mode(Mode.AverageTime)
			.timeUnit(TimeUnit.NANOSECONDS)
			.forks(given.getForkCount().orElse(3))
			.jvmArgs("-Xms2g", "-Xmx2g")
			.addProfiler(GCProfiler.class)
			.shouldFailOnError(true)
			.build()).run());
		System.out.println();
		run.compare("unitWithThree", "transactionalWithThree");
		run.compare("unitEmpty", "transactionalEmpty");
		run.compare("unitDrivingTheManager", "transactionalWithThree");
		run.compare("unitsRun", "axon");
		run.compare("insert true", "insert false");
		run.compare("request true", "request false");
		run.compare("staged", "byHand");
		run.compare("transactionalEmptyBesideStarter", "transactionalEmpty");
		run.compare("unitWithThreeOnTwoThreads", "unitWithThree");
		run.compare("proxyOnTwoThreads", "proxy");
		run.compare("tenThousandFiles", "thousandFiles");
		Stream.of("oldest", "newest", "random")
			.forEach((first) -> run.compare("openAndClose " + first + " 1000000", "openAndClose " + first + " 1000"));
	}

	private void compare(String name, String peer) {
		RunResult one = this.results.get(name);
		RunResult other = this.results.get(peer);
		if (one != null && other != null) {
			System.out.printf(Locale.ROOT, "%-32s / %-28s time %8.3f   bytes %8.3f%n", name, peer,
					one.getPrimaryResult().getScore() / other.getPrimaryResult().getScore(), bytes(one) / bytes(other));
		}
	}

	private static double bytes(RunResult result) {
		return result.getSecondaryResults().get("gc.alloc.rate.norm").getScore();
	}

}
