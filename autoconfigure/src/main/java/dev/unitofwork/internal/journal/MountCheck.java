package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import dev.unitofwork.internal.disk.FileTrees;

/**
 * The mounts in a directory's way. No rename crosses one, or replaces one.
 */
public final class MountCheck {

	private static final Path TABLE = Path.of("/proc/self/mountinfo");

	private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

	private final Path root;

	private final Object device;

	/** As of the start, which is when containers mount single files. */
	private final Set<String> points = new HashSet<>();

	public MountCheck(Path root) throws IOException {
		this.root = root;
		this.device = deviceOf(root);
		if (Files.isReadable(TABLE)) {
			new String(Files.readAllBytes(TABLE), StandardCharsets.UTF_8).lines()
				.map((line) -> ESCAPE.matcher(line.split(" ", -1)[4]).replaceAll(MountCheck::unescape))
				.forEach(this.points::add);
		}
	}

	private static String unescape(MatchResult escape) {
		return Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 8)));
	}

	/** Refuses the bare folder that shows when the directory's disk is taken away. */
	public void requireSameDisk() throws IOException {
		if (!deviceOf(this.root).equals(this.device)) {
			throw new FileSystemException(this.root.toString(), null,
					"is no longer on the disk that it was opened on. Check its mount, and restart");
		}
	}

	void requireNoMountAt(Path file) throws IOException {
		if (this.points.contains(file.toString())) {
			throw new FileSystemException(file.toString(), null, "is a mount of its own, so no rename can change it");
		}
	}

	/** Requires that a file can be renamed from one folder into another. */
	void requireReachable(Path folder, Path from) throws IOException {
		if (!deviceOf(folder).equals(deviceOf(from)) || crossesMounts(from, folder)) {
			throw new FileSystemException(folder.toString(), null,
					"is on another device or mount, so no rename can reach it");
		}
	}

	/**
	 * A bind mount may have the same device. Linux compares the mounts of a rename before
	 * it looks for the file, so a file that does not exist can be tried.
	 */
	private static boolean crossesMounts(Path from, Path to) throws IOException {
		// Other systems may remove what has the new name before they look.
		String name = "probe-" + Long.toHexString(ThreadLocalRandom.current().nextLong());
		try {
			FileTrees.rename(from.resolve(name), to.resolve(name));
			return false;
		}
		catch (NoSuchFileException ex) {
			return false;
		}
		catch (AtomicMoveNotSupportedException ex) {
			return true;
		}
	}

	private static Object deviceOf(Path path) throws IOException {
		return path.getFileSystem().supportedFileAttributeViews().contains("unix")
				? Files.getAttribute(path, "unix:dev") : "";
	}

}
