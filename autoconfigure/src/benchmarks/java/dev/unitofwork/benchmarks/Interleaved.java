package dev.unitofwork.benchmarks;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

import dev.unitofwork.Action;

/**
 * Times a case, its peer, and a second instance of that peer, in one JVM. They take turns
 * in short batches and in every order, so that whatever slows the machine slows all
 * three. The second peer is the control: its ratio shows what the method cannot resolve.
 *
 * @param seconds how long to measure, after a warm-up of half as long
 * @param batch how many calls make a turn
 */
record Interleaved(int seconds, int batch) {

	private static final int BLOCKS = 9;

	private static final double TOLERANCE = 0.02;

	private static final int[] ORDERS = { 0, 1, 2, 1, 2, 0, 2, 0, 1, 2, 1, 0, 1, 0, 2, 0, 2, 1 };

	void compare(String title, Action own, Action peer, Action control) throws Exception {
		List<Action> sides = List.of(own, peer, control);
		block(sides, this.seconds / 2.0);
		List<double[]> blocks = new ArrayList<>();
		while (blocks.size() < BLOCKS) {
			blocks.add(block(sides, (double) this.seconds / BLOCKS));
		}
		double[] controls = ratios(blocks, 2);
		System.out.printf(Locale.ROOT, "%s: %,.0f / %,.0f ns: %s, control %s%n", title,
				Turns.median(blocks.stream().mapToDouble((block) -> block[0])),
				Turns.median(blocks.stream().mapToDouble((block) -> block[1])), describe(ratios(blocks, 0)),
				describe(controls));
		if (Math.abs(controls[BLOCKS / 2] - 1) > TOLERANCE) {
			throw new Uneven();
		}
	}

	/**
	 * Returns each side's mean, as a median of turns would leave out collections and
	 * stalls.
	 */
	private double[] block(List<Action> sides, double length) throws Exception {
		long[] nanos = new long[sides.size()];
		long calls = 0;
		for (long begin = System.nanoTime(); System.nanoTime() - begin < length * 1e9;) {
			for (int side : ORDERS) {
				Action work = sides.get(side);
				long start = System.nanoTime();
				for (int i = 0; i < this.batch; i++) {
					work.run();
				}
				nanos[side] += System.nanoTime() - start;
			}
			calls += (long) this.batch * ORDERS.length / sides.size();
		}
		double count = calls;
		return Arrays.stream(nanos).mapToDouble((sum) -> sum / count).toArray();
	}

	private static double[] ratios(List<double[]> blocks, int side) {
		return blocks.stream().mapToDouble((block) -> block[side] / block[1]).sorted().toArray();
	}

	private static String describe(double[] ratios) {
		return String.format(Locale.ROOT, "%.3f (%.3f to %.3f)", ratios[BLOCKS / 2], ratios[0], ratios[BLOCKS - 1]);
	}

	/** The control is too far from 1 for the result to count. */
	static final class Uneven extends Exception {

		private static final long serialVersionUID = 1L;

	}

}
