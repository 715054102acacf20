package dev.unitofwork.benchmarks;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;

import dev.unitofwork.Block;

import org.springframework.util.Assert;

/**
 * Runs the cases that have a control, each in a JVM of its own.
 */
public final class Headlines {

	private Headlines() {
	}

	private static Map<String, Block<String, Exception>> cases() {
		Map<String, Block<String, Exception>> cases = new LinkedHashMap<>();
		cases.put("closeables", CallBenchmarks::compare);
		cases.put("insert", InsertBenchmarks::compare);
		cases.put("request", RequestBenchmarks::compare);
		cases.put("one-file", (title) -> FileBenchmarks.compare(title, 1, 1));
		cases.put("16-writers", (title) -> FileBenchmarks.compare(title, 16, 1));
		cases.put("500-files", (title) -> FileBenchmarks.compare(title, 1, 500));
		return cases;
	}

	public static void main(String[] args) throws Exception {
		if (args.length > 0) {
			Assert.isTrue(cases().containsKey(args[0]), () -> "The cases are " + cases().keySet());
			cases().get(args[0]).run(args[0]);
			System.exit(0);
		}
		for (String name : cases().keySet()) {
			Process child = new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java").toString(),
					"-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch", "-Dpostgres.durable=true", "-cp",
					System.getProperty("java.class.path"), Headlines.class.getName(), name)
				.inheritIO()
				.start();
			Assert.state(child.waitFor() == 0, name + " failed");
		}
	}

}
