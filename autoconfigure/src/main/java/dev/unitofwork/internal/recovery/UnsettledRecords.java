package dev.unitofwork.internal.recovery;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;

import dev.unitofwork.internal.actuate.UnsettledCommit;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * The records of one directory that are known to be unsettled, and why.
 */
public final class UnsettledRecords {

	private static final Log logger = LogFactory.getLog(UnsettledRecords.class);

	private final Map<String, Note> notes = new ConcurrentSkipListMap<>();

	private final Path root;

	public UnsettledRecords(Path root) {
		this.root = root;
	}

	/** Notes a record that recovery has yet to try. */
	void expect(String id, String reason) {
		this.notes.put(id, new Note(reason, false));
	}

	/** Notes that recovery failed, and logs that once for each reason. */
	void failed(String id, Throwable failure) {
		Note note = new Note(Text.oneLine(failure.toString()), true);
		if (!note.equals(this.notes.put(id, note))) {
			logger.warn("Cannot settle the file commit " + Text.quote(id) + " in " + this.root + ", so it is kept: "
					+ note.reason());
		}
	}

	void settled(String id) {
		this.notes.remove(id);
	}

	/** Forgets the failures of records that someone else has settled since. */
	void retainFailures(Set<String> ids) {
		this.notes.entrySet().removeIf((entry) -> entry.getValue().tried() && !ids.contains(entry.getKey()));
	}

	@Nullable String failureOf(String id) {
		Note note = this.notes.get(id);
		return (note != null && note.tried()) ? note.reason() : null;
	}

	public List<UnsettledCommit> list() {
		return this.notes.entrySet()
			.stream()
			.map((entry) -> new UnsettledCommit(entry.getKey(), this.root.toString(), entry.getValue().reason()))
			.toList();
	}

	private record Note(String reason, boolean tried) {
	}

}
