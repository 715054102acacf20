package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import org.jspecify.annotations.Nullable;

/**
 * A process's second sign of life, beside its lock: a file that it keeps rewriting.
 *
 * @param count changes with each beat
 * @param state how the process stands to its lock
 * @param pid the process's id
 * @param machine where that id means something, or nothing if that is not known
 */
public record Heartbeat(long count, LockState state, long pid, String machine) {

	public static final String FILE = "heartbeat";

	private static final Pattern FORMAT = Pattern
		.compile("([0-9]{1,18}) (LOCKED|WAITING|CLOSED) ([0-9]{1,18}) (\\S*)\\s*");

	/** Each beat overwrites the last in place, which a full disk allows. */
	private static final int LENGTH = 127;

	private static final String THIS_MACHINE = thisMachine();

	public static void write(Path folder, long count, LockState state) throws IOException {
		String text = count + " " + state + " " + ProcessHandle.current().pid() + " " + THIS_MACHINE;
		Files.writeString(folder.resolve(FILE), text + " ".repeat(Math.max(0, LENGTH - text.length())) + "\n",
				StandardOpenOption.CREATE, StandardOpenOption.WRITE);
	}

	/** Returns a folder's last beat, or {@code null} if it has no such file. */
	public static @Nullable Heartbeat read(Path folder) throws IOException {
		try {
			Matcher text = FORMAT
				.matcher(new String(Files.readAllBytes(folder.resolve(FILE)), StandardCharsets.US_ASCII));
			return text.matches() ? new Heartbeat(Long.parseLong(text.group(1)), LockState.valueOf(text.group(2)),
					Long.parseLong(text.group(3)), text.group(4)) : new Heartbeat(0, LockState.WAITING, 0, "");
		}
		catch (NoSuchFileException ex) {
			return null;
		}
	}

	/** Whether the process says that it has ended, or this machine says so. */
	public boolean hasEnded() {
		return this.state == LockState.CLOSED || (!this.machine.isEmpty() && this.machine.equals(THIS_MACHINE)
				&& ProcessHandle.of(this.pid).isEmpty());
	}

	/** On Linux, ids are those of one boot and one container. */
	private static String thisMachine() {
		try {
			return Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip() + "/"
					+ Files.readSymbolicLink(Path.of("/proc/self/ns/pid"));
		}
		catch (IOException | UnsupportedOperationException ex) {
			return "";
		}
	}

	/** What a process says of its own lock. */
	public enum LockState {

		/** The system has just granted it its lock. */
		LOCKED,

		/** It has none yet, or someone who suspects it has that. */
		WAITING,

		/** It has given up the folder for good. */
		CLOSED

	}

}
