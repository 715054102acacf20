package dev.unitofwork.benchmarks;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/**
 * Runs each case and its peer in alternating forks, so that a machine's drift falls on
 * both, and prints their ratio. It takes JMH's arguments; a pattern selects cases.
 */
public final class Forks {

	/**
	 * A case, then its peer if it has one. Each is a benchmark's name and its parameters.
	 */
	private static final String CASES = """
			unitWithThree / transactionalWithThree
			unitEmpty / transactionalEmpty
			unitDrivingTheManager / transactionalWithThree
			unitsRun / axon
			transactionalEmptyBesideStarter / transactionalEmpty
			unitWithThreeOnTwoThreads / unitWithThree
			proxyOnTwoThreads / proxy
			guavaCloser
			tryWithResources
			openAndClose first=oldest size=1000000 / openAndClose first=oldest size=1000
			openAndClose first=newest size=1000000 / openAndClose first=newest size=1000
			openAndClose first=random size=1000000 / openAndClose first=random size=1000
			answer
			""";

	private Forks() {
	}

	public static void main(String[] args) throws Exception {
		CommandLineOptions given = new CommandLineOptions(args);
		Pattern wanted = Pattern.compile(String.join("|", given.getIncludes()));
		given.getIncludes().clear();
		List<String> summary = new ArrayList<>();
		for (String line : CASES.lines().filter(wanted.asPredicate()).toList()) {
			List<List<RunResult>> rounds = new ArrayList<>();
			while (rounds.size() < given.getForkCount().orElse(3)) {
				List<RunResult> round = new ArrayList<>();
				for (String benchmark : line.split(" / ")) {
					round.add(fork(given, benchmark.split(" ")));
				}
				rounds.add(round);
			}
			summary.add(line + "\n    " + describe(rounds));
		}
		System.out.println("\nMedians of the forks, and the range of the ratio:\n" + String.join("\n", summary));
	}

	private static RunResult fork(CommandLineOptions given, String[] words) throws RunnerException {
		ChainedOptionsBuilder options = new OptionsBuilder().parent(given)
			.include("\\." + words[0] + "$")
			.mode(Mode.AverageTime)
			.timeUnit(TimeUnit.NANOSECONDS)
			.forks(1)
			.jvmArgs("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch")
			.addProfiler(GCProfiler.class)
			.shouldFailOnError(true);
		Arrays.stream(words).skip(1).map((word) -> word.split("=")).forEach((pair) -> options.param(pair[0], pair[1]));
		return new Runner(options.build()).runSingle();
	}

	private static String describe(List<List<RunResult>> rounds) {
		String text = IntStream.range(0, rounds.get(0).size())
			.mapToObj((i) -> String.format(Locale.ROOT, "%,.0f ns, %,.0f B",
					median(rounds, (round) -> time(round.get(i))), median(rounds, (round) -> bytes(round.get(i)))))
			.collect(Collectors.joining(" / "));
		if (rounds.get(0).size() == 1) {
			return text;
		}
		ToDoubleFunction<List<RunResult>> ratio = (round) -> time(round.get(0)) / time(round.get(1));
		DoubleSummaryStatistics range = rounds.stream().mapToDouble(ratio).summaryStatistics();
		return text + String.format(Locale.ROOT, ": time %.3f (%.3f to %.3f), bytes %.3f", median(rounds, ratio),
				range.getMin(), range.getMax(), median(rounds, (round) -> bytes(round.get(0)) / bytes(round.get(1))));
	}

	private static double median(List<List<RunResult>> rounds, ToDoubleFunction<List<RunResult>> figure) {
		return Turns.median(rounds.stream().mapToDouble(figure));
	}

	private static double time(RunResult result) {
		return result.getPrimaryResult().getScore();
	}

	private static double bytes(RunResult result) {
		return result.getSecondaryResults().get("gc.alloc.rate.norm").getScore();
	}

}
