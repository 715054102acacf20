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
		this.notes.put(id, new Note(reason, null, 0));
	}

	/** Notes that recovery failed, and logs that once for each reason. */
	void failed(String id, Throwable failure) {
		Note note = new Note(Text.oneLine(failure.toString()), failure, System.nanoTime());
		Note earlier = this.notes.put(id, note);
		if (earlier == null || earlier.failure() == null || !earlier.reason().equals(note.reason())) {
			logger.warn("Cannot settle the file commit " + Text.quote(id) + " in " + this.root + ", so it is kept: "
					+ note.reason());
		}
	}

	void settled(String id) {
		this.notes.remove(id);
	}

	/** Forgets the failures of records that someone else has settled since. */
	void retainFailures(Set<String> ids) {
		this.notes.entrySet().removeIf((entry) -> entry.getValue().failure() != null && !ids.contains(entry.getKey()));
	}

	boolean hasFailed(String id) {
		Note note = this.notes.get(id);
		return note != null && note.failure() != null;
	}

	/**
	 * Returns why recovery has failed, if it has since a reading of the nanosecond clock.
	 */
	@Nullable Throwable failureSince(String id, long since) {
		Note note = this.notes.get(id);
		return (note != null && note.time() - since >= 0) ? note.failure() : null;
	}

	public List<UnsettledCommit> list() {
		return this.notes.entrySet()
			.stream()
			.map((entry) -> new UnsettledCommit(entry.getKey(), this.root.toString(), entry.getValue().reason()))
			.toList();
	}

	private record Note(String reason, @Nullable Throwable failure, long time) {
	}

}
