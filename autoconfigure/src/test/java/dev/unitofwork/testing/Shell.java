package dev.unitofwork.testing;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.stream.Stream;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Runs the system's own tools, as an operator would.
 */
public final class Shell {

	private Shell() {
	}

	public static void run(Object... command) throws IOException {
		Process process = start(command);
		String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
		assertThat(process.onExit().join().exitValue()).as(output).isZero();
	}

	/** Returns whether a command exists and succeeds. */
	public static boolean succeeds(Object... command) {
		try {
			Process process = start(command);
			process.getInputStream().transferTo(OutputStream.nullOutputStream());
			return process.onExit().join().exitValue() == 0;
		}
		catch (IOException ex) {
			return false;
		}
	}

	private static Process start(Object... command) throws IOException {
		return new ProcessBuilder(Stream.of(command).map(String::valueOf).toList()).redirectErrorStream(true).start();
	}

}
