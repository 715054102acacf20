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

import org.junit.jupiter.api.Assumptions;

import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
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
		ProcessBuilder builder = new ProcessBuilder(command(options, main, args));
		builder.environment().putAll(environment);
		return new Jvm(builder);
	}

	/**
	 * Starts a child quickly, with no more on its class path than JDBC needs.
	 * @param kind the same for children that load much the same classes
	 */
	public static Jvm startLean(String kind, Class<?> main, Object... args) throws IOException {
		LeanJvm lean = LeanJvm.of(kind);
		synchronized (lean) {
			Jvm child = start(lean.options(), Map.of(), main, args);
			lean.started(child.process);
			return child;
		}
	}

	/** Starts a child in another working directory, where any name can be a file. */
	public static Jvm startIn(Path folder, Class<?> main, Object... args) throws IOException {
		ProcessBuilder builder = new ProcessBuilder(command(List.of(), main, args)).directory(folder.toFile());
		builder.environment().put("LC_ALL", "C.UTF-8");
		return new Jvm(builder);
	}

	/**
	 * Starts a child that may mount file systems, which no one else sees. Skips the test
	 * where the system does not allow that.
	 */
	public static Jvm startWithOwnMounts(Class<?> main, Object... args) throws IOException {
		Assumptions.assumeTrue(Shell.succeeds("unshare", "-rm", "true"), "This test needs a mount namespace");
		return startThrough(List.of("unshare", "-rm"), main, args);
	}

	/** Starts a child through a program that changes its privileges. */
	public static Jvm startThrough(List<String> launcher, Class<?> main, Object... args) throws IOException {
		List<String> command = new ArrayList<>(launcher);
		command.addAll(command(List.of(), main, args));
		return new Jvm(new ProcessBuilder(command));
	}

	private static List<String> command(List<String> options, Class<?> main, Object... args) {
		List<String> command = new ArrayList<>(
				List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString(), "-XX:TieredStopAtLevel=1",
						"-XX:+UseSerialGC", "-XX:+IgnoreUnrecognizedVMOptions", "-XX:+UseTransparentHugePages", "-cp",
						System.getProperty("java.class.path")));
		command.addAll(options);
		command.add(main.getName());
		Arrays.stream(args).map(String::valueOf).forEach(command::add);
		return command;
	}

	public String output() throws IOException {
		return new String(Files.readAllBytes(this.log), StandardCharsets.UTF_8);
	}

	/** Waits for a line that starts with a prefix, and returns the rest of it. */
	public String awaitLine(String prefix) {
		return await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofMinutes(2)).until(() -> {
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

	/** Stops all of the child's threads, as a frozen machine does. */
	public void pause() throws IOException {
		signal("STOP");
	}

	public void resume() throws IOException {
		signal("CONT");
	}

	private void signal(String name) throws IOException {
		Shell.run("sh", "-c", "kill -" + name + " " + this.process.pid());
	}

	/** Lets a child go on that waits in {@link #announce}. */
	public void proceed() throws IOException {
		this.process.getOutputStream().write(1);
		this.process.getOutputStream().flush();
	}

	/** In a child: prints a line, and waits until the parent lets it proceed. */
	public static void announce(String line) {
		System.out.println(line);
		assertThatNoException().isThrownBy(() -> assertThat(System.in.read()).isOne());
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
