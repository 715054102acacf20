package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.CRC32;

import dev.unitofwork.internal.disk.RelativePaths;

/**
 * A journal record: the changes of one commit, which it also locks. The format is in
 * {@code docs/commit-protocol.md}.
 */
public final class JournalRecord {

	private static final String HEADER = "unitofwork-journal ";

	private static final int VERSION = 1;

	/** Empty if the unit had no database. */
	public final String database;

	/** What tells the database's server from a copy. Earlier releases wrote none. */
	public final List<String> servers;

	/** By path. */
	public final SortedMap<String, FileChange> changes;

	/** Folded, since a file system may take names that differ in case for one. */
	private final Set<String> files = new HashSet<>();

	private final Set<String> folders = new HashSet<>();

	public JournalRecord(String database, List<String> servers, SortedMap<String, FileChange> changes) {
		this.servers = servers;
		this.database = database;
		this.changes = changes;
		for (String path : changes.keySet()) {
			this.files.add(RelativePaths.fold(path));
			this.folders.addAll(foldersOf(RelativePaths.fold(path)));
		}
	}

	/** Returns the changes that have content. */
	public Map<String, FileChange> writes() {
		Map<String, FileChange> writes = new TreeMap<>(this.changes);
		writes.values().removeIf(FileChange::isDelete);
		return writes;
	}

	/** Returns the folders that lead to a path, innermost first. */
	static List<String> foldersOf(String path) {
		List<String> folders = new ArrayList<>();
		for (int end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) {
			folders.add(path.substring(0, end));
		}
		return folders;
	}

	/** Returns a path that both change, or that they use as a file and a folder. */
	public Optional<String> overlap(JournalRecord other) {
		return common(this.files, other.files).or(() -> common(this.files, other.folders))
			.or(() -> common(this.folders, other.files));
	}

	public Optional<String> changeOf(String path) {
		return Optional.of(path).filter((name) -> this.files.contains(RelativePaths.fold(name)));
	}

	public Optional<String> changeBelow(String prefix) {
		String folded = RelativePaths.fold(prefix);
		return this.files.stream().filter((name) -> name.startsWith(folded)).findAny();
	}

	private static Optional<String> common(Set<String> one, Set<String> other) {
		return (one.size() > other.size()) ? common(other, one) : one.stream().filter(other::contains).findFirst();
	}

	public byte[] toBytes() {
		StringBuilder text = new StringBuilder(HEADER + VERSION + "\ndatabase " + encode(this.database));
		this.servers.forEach((server) -> text.append(' ').append(encode(server)));
		text.append('\n');
		this.changes.forEach((path, change) -> {
			Fingerprint content = change.fingerprint();
			text.append(change.isDelete() ? "delete " + encode(path) : "write " + encode(path) + " " + change.staged())
				.append((content != null) ? " " + content.toWords() : "")
				.append('\n');
		});

		return (text + trailerOf(text.toString())).getBytes(StandardCharsets.UTF_8);
	}

	/** Reads a record, or throws {@link Unreadable}. */
	public static JournalRecord parse(byte[] bytes) throws Unreadable {
		// An editor on Windows may have been at it.
		String text = new String(bytes, StandardCharsets.UTF_8).replace("\r\n", "\n").replace("\uFEFF", "");
		List<String> lines = text.lines().toList();
		SortedMap<String, FileChange> changes = new TreeMap<>();
		String database = "";
		List<String> servers = List.of();
		for (String line : lines) {
			String[] words = line.split(" ", -1);
			if (line.startsWith("database ")) {
				database = decode(words[1]);
				servers = Stream.of(words).skip(2).map(JournalRecord::decode).toList();
			}
			else if (line.startsWith("write ") || line.startsWith("delete ")) {
				changes.put(decode(words[1]), changeOf(words));
			}
		}
		JournalRecord record = new JournalRecord(database, servers, changes);
		if (!lines.isEmpty() && lines.get(0).matches(HEADER + "[0-9]+") && !lines.get(0).equals(HEADER + VERSION)) {
			throw new Unreadable("It has journal version " + lines.get(0).substring(HEADER.length())
					+ ", and this release reads version " + VERSION, false, record);
		}
		int end = text.lastIndexOf("\nend ") + 1;
		if (end == 0 || !text.substring(end).strip().equals(trailerOf(text.substring(0, end)).strip())) {
			throw new Unreadable("Its journal record is torn", true, record);
		}
		return record;
	}

	private static FileChange changeOf(String[] words) {
		return new FileChange((words.length > 2) ? words[2] : "",
				(words.length > 4) ? Fingerprint.parse(words[3], words[4]) : null);
	}

	private static String trailerOf(String body) {
		CRC32 crc = new CRC32();
		crc.update(body.getBytes(StandardCharsets.UTF_8));
		return "end " + crc.getValue() + "\n";
	}

	private static String encode(String text) {
		return URLEncoder.encode(text, StandardCharsets.UTF_8).replace("%2F", "/");
	}

	private static String decode(String text) {
		try {
			return URLDecoder.decode(text, StandardCharsets.UTF_8);
		}
		catch (IllegalArgumentException ex) {
			return text; // torn, as its CRC will show
		}
	}

	/** A record that is torn, or of a newer version. */
	public static final class Unreadable extends IOException {

		private static final long serialVersionUID = 1L;

		public final boolean torn;

		/** The paths that can be made out, which stay locked. */
		final transient JournalRecord legible;

		Unreadable(String message, boolean torn, JournalRecord legible) {
			super(message);
			this.legible = legible;
			this.torn = torn;
		}

	}

}
