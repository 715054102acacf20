package dev.unitofwork.testing;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

/**
 * A child JVM that runs a main class of the tests.
 */
public final class Jvm implements AutoCloseable {

	private final Process process;

	private final Path log;

	private Jvm(ProcessBuilder builder) throws IOException {
		this.log = Files.createTempFile("child", ".log");
		this.process = builder.redirectErrorStream(true).redirectOutput(this.log.toFile()).start();
	}

	public static Jvm start(Class<?> main, Object... args) throws IOException {
		return start(List.of(), Map.of(), main, args);
	}

	public static Jvm start(List<String> options, Map<String, String> environment, Class<?> main, Object... args)
			throws IOException {
		List<String> command = new ArrayList<>(
				List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString(), "-XX:TieredStopAtLevel=1",
						"-XX:+UseSerialGC", "-cp", System.getProperty("java.class.path")));
		command.addAll(options);
		command.add(main.getName());
		Arrays.stream(args).map(String::valueOf).forEach(command::add);
		ProcessBuilder builder = new ProcessBuilder(command);
		builder.environment().putAll(environment);
		return new Jvm(builder);
	}

	public String output() throws IOException {
		return new String(Files.readAllBytes(this.log), StandardCharsets.UTF_8);
	}

	/** Waits for a line that starts with a prefix, and returns the rest of it. */
	public String awaitLine(String prefix) {
		return await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofMinutes(2)).until(() -> {
			boolean alive = this.process.isAlive();
			Optional<String> line = output().lines().filter((text) -> text.startsWith(prefix)).findFirst();
			Assert.state(alive || line.isPresent(), "The child ended without '" + prefix + "':\n" + output());
			return line;
		}, Optional::isPresent).get().substring(prefix.length());
	}

	public int exitCode() throws Exception {
		assertThat(this.process.waitFor(5, TimeUnit.MINUTES)).as(output()).isTrue();
		return this.process.exitValue();
	}

	/** Sends SIGTERM. */
	public void terminate() {
		this.process.toHandle().destroy();
	}

	/** Sends SIGKILL, and waits for the end. */
	public void kill() {
		this.process.destroyForcibly().onExit().join();
	}

	@Override
	public void close() throws IOException {
		kill();
		Files.deleteIfExists(this.log);
	}

}
