package dev.unitofwork.benchmarks;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Handle;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

import org.springframework.context.ConfigurableApplicationContext;

/**
 * Opening many handles in one registry, and closing them in some order.
 */
@State(Scope.Benchmark)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 3, time = 1)
public class HandleBenchmarks {

	private static final Resource<String> RESOURCE = Resource.of("resource", () -> "", String::length);

	@Param({ "1000", "1000000" })
	public int size;

	@Param({ "oldest", "newest", "random" })
	public String first;

	private ConfigurableApplicationContext context;

	private Handle<?>[] handles;

	private int[] order;

	@Setup
	public void start() {
		this.context = Contexts.start(true, new CallBenchmarks.NoOpManager());
		this.handles = new Handle<?>[this.size];
		List<Integer> indexes = IntStream.range(0, this.size).boxed().collect(Collectors.toList());
		if (this.first.equals("newest")) {
			Collections.reverse(indexes);
		}
		else if (this.first.equals("random")) {
			Collections.shuffle(indexes, new Random(1));
		}
		this.order = indexes.stream().mapToInt(Integer::intValue).toArray();
	}

	@TearDown
	public void stop() {
		this.context.close();
	}

	@Benchmark
	public void openAndClose() {
		DisposalRegistry registry = this.context.getBean(Registries.class).application();
		Arrays.setAll(this.handles, (i) -> registry.open(RESOURCE));
		for (int index : this.order) {
			this.handles[index].close();
		}
	}

}
