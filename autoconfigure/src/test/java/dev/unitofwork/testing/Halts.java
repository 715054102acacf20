package dev.unitofwork.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import dev.unitofwork.Block;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Kills a JVM in the middle of a job. As a JVM is slow to start, one child runs the job
 * on many sites side by side, and stops on each at a step of its own. Then it gets
 * SIGKILL.
 *
 * @param <S> a site: the directory, database or bucket of one trial at a time
 */
public final class Halts<S extends Halts.Site> {

	private static final String NEXT_TRIAL = "--";

	private final Class<? extends Job> job;

	private final List<S> sites;

	public Halts(Class<? extends Job> job, List<S> sites) {
		this.job = job;
		this.sites = sites;
	}

	/** With a site more than the job has steps, one child is enough. */
	public Halts(Class<? extends Job> job, int count, IntFunction<S> sites) {
		this(job, IntStream.range(0, count).mapToObj(sites).toList());
	}

	/** Resets each site. */
	public Halts<S> reset() {
		onEachSite((index) -> this.sites.get(index).reset());
		return this;
	}

	/** Kills a child that has come to the named step on each site. */
	public void at(String part, String step) {
		assertThat(kill(part, (index) -> step)).containsOnly(step);
	}

	/** Resets, kills and checks, until a trial gets to its end. */
	public List<String> atEveryStep(String part, Check<S> check) {
		return atEveryStep(this::reset, part, check);
	}

	/** The same with another preparation. Returns the steps. */
	public List<String> atEveryStep(Runnable prepare, String part, Check<S> check) {
		List<String> steps = new ArrayList<>();
		while (!steps.contains(null)) {
			int first = steps.size() + 1;
			prepare.run();
			List<String> round = kill(part, (index) -> first + index);
			onEachSite((index) -> check.run(this.sites.get(index), first + index, round.get(index)));
			steps.addAll(round);
		}
		steps.removeIf(Objects::isNull);
		System.out.println("Killed at " + steps.size() + " steps of " + part);
		return steps;
	}

	private void onEachSite(Block<Integer, Exception> work) {
		AtomicInteger next = new AtomicInteger();
		CompletableFuture.allOf(Stream.generate(() -> Threads.start(() -> {
			for (int index = next.getAndIncrement(); index < this.sites.size(); index = next.getAndIncrement()) {
				work.run(index);
			}
		})).limit(4).toArray(CompletableFuture[]::new)).join();
	}

	/** Returns where each trial was stopped, or {@code null} if it got to its end. */
	private List<String> kill(String part, IntFunction<Object> steps) {
		List<Object> arguments = new ArrayList<>(List.of(this.job.getName(), part));
		for (int index = 0; index < this.sites.size(); index++) {
			arguments.add(steps.apply(index));
			arguments.addAll(this.sites.get(index).arguments());
			arguments.add(NEXT_TRIAL);
		}
		// Children that run one job with one driver load much the same classes.
		String kind = this.job.getName() + String.valueOf(arguments.get(3)).replaceAll("(?s)(jdbc:\\w+)?.*", "$1");
		try (Jvm child = Jvm.startLean(kind, Child.class, arguments.toArray())) {
			List<String> stops = new ArrayList<>();
			while (stops.size() < this.sites.size()) {
				String report = child.awaitLine("trial " + stops.size() + " ");
				assertThat(report).as(child.output()).matches("ended|halted .*");
				stops.add(report.equals("ended") ? null : report.substring("halted ".length()));
			}
			return stops;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	/** What one trial works on. */
	public interface Site {

		/** Returns what the job is told of it, beginning with its database. */
		List<?> arguments();

		void reset() throws Exception;

	}

	/** What a child does on a site. It needs a constructor without parameters. */
	public interface Job {

		void run(String part, List<String> site, Brake brake) throws Exception;

	}

	/**
	 * What must hold on a site after the kill.
	 *
	 * @param <S> the site
	 */
	@FunctionalInterface
	public interface Check<S> {

		/** The step is {@code null} if the job has fewer steps than that number. */
		void run(S site, int number, String step) throws Exception;

	}

	static final class Child {

		public static void main(String[] args) throws Exception {
			Constructor<?> jobs = Class.forName(args[0]).getDeclaredConstructor();
			jobs.setAccessible(true);
			List<String> rest = List.of(args).subList(2, args.length);
			for (int trial = 0; !rest.isEmpty(); trial++) {
				int end = rest.indexOf(NEXT_TRIAL);
				start((Job) jobs.newInstance(), args[1], rest.subList(1, end), new Brake(trial, rest.get(0)));
				rest = rest.subList(end + 1, rest.size());
			}
			// Only if the parent dies first.
			System.in.read();
			Runtime.getRuntime().halt(1);
		}

		private static void start(Job job, String part, List<String> site, Brake brake) {
			new Thread(() -> {
				try {
					job.run(part, site, brake);
					brake.stop("ended");
				}
				catch (Throwable ex) {
					ex.printStackTrace();
					brake.stop("failed");
				}
			}).start();
		}

	}

}
