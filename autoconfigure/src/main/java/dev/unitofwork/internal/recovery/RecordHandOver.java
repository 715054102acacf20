package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.journal.DiskReserve;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.support.Failures;

/**
 * The records that this process's units have left to recovery, after an unknown outcome
 * or a failed publication. Each is offered to all processes, as a peer may reach the
 * database when this one cannot.
 */
public final class RecordHandOver {

	/** By id, whether each is known to be committed. */
	private final Map<String, Boolean> records = new ConcurrentHashMap<>();

	private final Path work;

	private final Journal journal;

	private final DiskReserve reserve;

	private final UnsettledRecords unsettled;

	public RecordHandOver(Path work, Journal journal, DiskReserve reserve, UnsettledRecords unsettled) {
		this.work = work;
		this.journal = journal;
		this.reserve = reserve;
		this.unsettled = unsettled;
	}

	public void add(String id, boolean committed, String reason) {
		this.unsettled.expect(id, reason);
		Failures.attempt(() -> offer(id)); // or else by the next pass, which says why not
		this.records.put(id, committed);
	}

	boolean isCommitted(String id) {
		return this.records.getOrDefault(id, false);
	}

	/** Forgets settled records, and offers again where a cleaner has been. */
	void renew(Predicate<String> wanted) throws IOException {
		Map<String, Set<String>> offers = new HashMap<>();
		for (String id : this.records.keySet().stream().filter(wanted).toList()) {
			String process = Journal.processOf(id);
			if (!offers.containsKey(process)) {
				offers.put(process, Set.copyOf(
						FileTrees.names(this.work.resolve(process)).stream().map(RecordCustody::subjectOf).toList()));
			}
			if (!this.journal.has(id)) {
				this.records.remove(id);
				this.unsettled.settled(id);
			}
			else if (!offers.getOrDefault(process, Set.of()).contains(id)) {
				Throwable failure = Failures.attempt(() -> offer(id));
				// Without this process's folder, the record goes with whoever took that.
				if (failure != null && !(failure instanceof NoSuchFileException)) {
					this.unsettled.failed(id, failure);
				}
			}
		}
	}

	private void offer(String id) throws IOException {
		this.reserve.spendOn(() -> RecordCustody.offer(this.work.resolve(Journal.processOf(id)), id));
	}

}
