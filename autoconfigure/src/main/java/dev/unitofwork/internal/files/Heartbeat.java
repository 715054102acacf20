package dev.unitofwork.internal.files;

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
 * @param locked whether the system had just granted the process its lock
 * @param pid the process's id
 * @param machine where that id means something, or nothing if that is not known
 */
record Heartbeat(long count, boolean locked, long pid, String machine) {

	static final String FILE = "heartbeat";

	private static final Pattern FORMAT = Pattern.compile("([0-9]{1,18}) (locked|waiting) ([0-9]{1,18}) (\\S*)\\s*");

	/** Each beat overwrites the last in place, which a full disk allows. */
	private static final int LENGTH = 127;

	private static final String THIS_MACHINE = thisMachine();

	static void write(Path folder, long count, boolean locked) throws IOException {
		String text = count + (locked ? " locked " : " waiting ") + ProcessHandle.current().pid() + " " + THIS_MACHINE;
		Files.writeString(folder.resolve(FILE), text + " ".repeat(Math.max(0, LENGTH - text.length())) + "\n",
				StandardOpenOption.CREATE, StandardOpenOption.WRITE);
	}

	/** Returns a folder's last beat, or {@code null} if it has no such file. */
	static @Nullable Heartbeat read(Path folder) throws IOException {
		try {
			Matcher text = FORMAT
				.matcher(new String(Files.readAllBytes(folder.resolve(FILE)), StandardCharsets.US_ASCII));
			return text.matches() ? new Heartbeat(Long.parseLong(text.group(1)), text.group(2).equals("locked"),
					Long.parseLong(text.group(3)), text.group(4)) : new Heartbeat(0, false, 0, "");
		}
		catch (NoSuchFileException ex) {
			return null;
		}
	}

	/** Whether the process ran on this machine, which says that it has ended. */
	boolean hasEnded() {
		return !this.machine.isEmpty() && this.machine.equals(THIS_MACHINE) && ProcessHandle.of(this.pid).isEmpty();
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

}
