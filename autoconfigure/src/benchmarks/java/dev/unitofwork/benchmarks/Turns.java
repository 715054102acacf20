package dev.unitofwork.benchmarks;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.DoubleStream;

/**
 * Has a case and its peer take turns, and prints their medians and their ratio.
 */
final class Turns {

	private Turns() {
	}

	static void compare(String title, int warmUps, int rounds, Callable<Double> own, Callable<Double> peer)
			throws Exception {
		List<double[]> pairs = new ArrayList<>();
		for (int round = -warmUps; round < rounds; round++) {
			double first = ((round % 2 == 0) ? own : peer).call();
			double second = ((round % 2 == 0) ? peer : own).call();
			if (round >= 0) {
				pairs.add((round % 2 == 0) ? new double[] { first, second } : new double[] { second, first });
			}
		}
		double[] ratios = pairs.stream().mapToDouble((pair) -> pair[0] / pair[1]).sorted().toArray();
		System.out.printf(Locale.ROOT, "%s: %,.0f / %,.0f: %.2f (%.2f to %.2f)%n", title,
				median(pairs.stream().mapToDouble((pair) -> pair[0])),
				median(pairs.stream().mapToDouble((pair) -> pair[1])), median(DoubleStream.of(ratios)), ratios[0],
				ratios[rounds - 1]);
	}

	static double median(DoubleStream values) {
		double[] sorted = values.sorted().toArray();
		return (sorted[sorted.length / 2] + sorted[(sorted.length - 1) / 2]) / 2;
	}

}
