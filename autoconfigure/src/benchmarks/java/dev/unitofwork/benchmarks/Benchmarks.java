package dev.unitofwork.benchmarks;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

import dev.unitofwork.Block;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.testing.Db;

import org.springframework.util.Assert;

/**
 * Runs the named cases, or all, each in a JVM of its own. One whose control fails is run
 * again.
 */
public final class Benchmarks {

	private static final int ATTEMPTS = 3;

	/** The exit code of a case whose control has failed. */
	private static final int UNEVEN = 2;

	private Benchmarks() {
	}

	private static Map<String, Block<String, Exception>> cases() {
		Map<String, Block<String, Exception>> cases = new LinkedHashMap<>();
		cases.put("closeables", CallBenchmarks::compare);
		cases.put("insert", (title) -> InsertBenchmarks.compare(title, Db.Kind.H2, 100));
		cases.put("insert-postgres", (title) -> InsertBenchmarks.compare(title, Db.Kind.JDBC, 4));
		cases.put("request", RequestBenchmarks::compare);
		cases.put("one-file", (title) -> FileBenchmarks.compare(title, new Interleaved(60, 4), 1, 1, ""));
		cases.put("deep-file", (title) -> FileBenchmarks.compare(title, new Interleaved(60, 4), 1, 1, "a/b/c/"));
		cases.put("16-writers", (title) -> FileBenchmarks.compare(title, new Interleaved(120, 1), 16, 1, ""));
		cases.put("500-files", (title) -> FileBenchmarks.compare(title, new Interleaved(150, 1), 1, 500, ""));
		cases.put("10000-files", FileBenchmarks::scale);
		cases.put("actions", (title) -> ActionBenchmarks.run());
		cases.put("bucket", (title) -> BucketBenchmarks.run());
		return cases;
	}

	public static void main(String[] args) throws Exception {
		List<String> names = (args.length > 0) ? List.of(args) : List.copyOf(cases().keySet());
		Assert.isTrue(cases().keySet().containsAll(names), () -> "The cases are " + cases().keySet());
		List<String> uneven = new ArrayList<>();
		for (String name : names) {
			int exitCode = UNEVEN;
			for (int attempt = 0; attempt < ATTEMPTS && exitCode == UNEVEN; attempt++) {
				exitCode = fork(name);
			}
			Assert.state(exitCode == 0 || exitCode == UNEVEN, name + " failed");
			if (exitCode == UNEVEN) {
				uneven.add(name);
			}
		}
		Assert.state(uneven.isEmpty(), () -> "The machine was too unsteady to measure " + uneven);
	}

	private static int fork(String name) throws IOException, InterruptedException {
		return new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java").toString(), "-Xms1g",
				"-Xmx1g", "-XX:+AlwaysPreTouch", "-Dpostgres.durable=true",
				"-Ds3proxy.project=" + System.getProperty("s3proxy.project"), "-cp",
				System.getProperty("java.class.path"), Child.class.getName(), name)
			.inheritIO()
			.start()
			.waitFor();
	}

	static final class Child {

		/** Exits in any case, as pools and servers would keep it alive. */
		public static void main(String[] args) {
			Throwable failure = Failures.attempt(() -> cases().get(args[0]).run(args[0]));
			if (failure instanceof Interleaved.Uneven) {
				System.out.println("    That does not count, as its control is too far from 1");
				System.exit(UNEVEN);
			}
			Optional.ofNullable(failure).ifPresent(Throwable::printStackTrace);
			System.exit((failure != null) ? 1 : 0);
		}

	}

}
