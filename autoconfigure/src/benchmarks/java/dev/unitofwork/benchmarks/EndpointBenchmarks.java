package dev.unitofwork.benchmarks;

import java.util.stream.IntStream;

import dev.unitofwork.DisposalRegistry;
import dev.unitofwork.Registries;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.actuate.HandlesEndpoint;
import dev.unitofwork.testing.Apps;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;
import tools.jackson.databind.json.JsonMapper;

import org.springframework.context.ConfigurableApplicationContext;

/**
 * The endpoint's default answer, as JSON, with a million handles under distinct names.
 */
@State(Scope.Benchmark)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class EndpointBenchmarks {

	private ConfigurableApplicationContext context;

	private HandlesEndpoint endpoint;

	@Setup
	public void start() {
		this.context = Apps.builder()
			.run("--logging.level.root=warn", "--management.endpoints.web.exposure.include=handles");
		this.endpoint = this.context.getBean(HandlesEndpoint.class);
		DisposalRegistry registry = this.context.getBean(Registries.class).application();
		IntStream.range(0, 1_000_000)
			.forEach((i) -> registry.open(Resource.of("handle " + i, () -> "", String::length)));
	}

	@TearDown
	public void stop() {
		this.context.close();
	}

	@Benchmark
	public byte[] answer() {
		return JsonMapper.shared().writeValueAsBytes(this.endpoint.handles(null, null, null, null, null));
	}

}
