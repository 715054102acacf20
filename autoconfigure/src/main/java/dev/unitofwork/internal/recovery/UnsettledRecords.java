package dev.unitofwork.internal.recovery;

import java.nio.file.Path;
import java.time.Duration;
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
		this.notes.put(id, new Note(reason, null, 0, 0));
	}

	/** Notes that recovery failed, and logs that once for each reason. */
	void failed(String id, Throwable failure) {
		String reason = Text.oneLine(failure.toString());
		long now = System.nanoTime();
		Note earlier = this.notes.get(id);
		long first = (earlier != null && earlier.failure() != null && earlier.reason().equals(reason)) ? earlier.first()
				: now;
		this.notes.put(id, new Note(reason, failure, first, now));
		if (first == now) {
			logger.warn("Cannot settle the file commit " + Text.quote(id) + " in " + this.root + ", so it is kept: "
					+ reason);
		}
	}

	void settled(String id) {
		this.notes.remove(id);
	}

	/** Forgets the failures of records that someone else has settled since. */
	void retainFailures(Set<String> ids) {
		this.notes.entrySet().removeIf((entry) -> entry.getValue().failure() != null && !ids.contains(entry.getKey()));
	}

	/** Whether recovery has been failing for one reason, for at least some time. */
	boolean hasFailedFor(String id, Duration time) {
		Note note = this.notes.get(id);
		return note != null && note.failure() != null && System.nanoTime() - note.first() >= time.toNanos();
	}

	/**
	 * Returns why recovery has failed, if it has since a reading of the nanosecond clock.
	 */
	@Nullable Throwable failureSince(String id, long since) {
		Note note = this.notes.get(id);
		return (note != null && note.latest() - since >= 0) ? note.failure() : null;
	}

	public List<UnsettledCommit> list() {
		return this.notes.entrySet()
			.stream()
			.map((entry) -> new UnsettledCommit(entry.getKey(), this.root.toString(), entry.getValue().reason()))
			.toList();
	}

	private record Note(String reason, @Nullable Throwable failure, long first, long latest) {
	}

}
