package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.journal.Journal;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * What one pass of recovery may take into custody: the folders of dead processes, and the
 * records that live ones have handed over.
 */
final class RecoveryScan implements AutoCloseable {

	private final Map<String, RecordCustody> bySubject = new TreeMap<>();

	private final List<RecordCustody> all = new ArrayList<>();

	private final Set<String> alive = new HashSet<>();

	/** The processes that have a folder, in whoever's hands. */
	private final Set<String> present = new HashSet<>();

	private final Set<String> searched = new HashSet<>();

	private final Path work;

	private final String self;

	RecoveryScan(Path work, String self) {
		this.work = work;
		this.self = self;
	}

	/**
	 * Looks for the dead among some processes.
	 * @param wait whether to wait for a heartbeat where that is needed
	 */
	void findDead(PeerProcesses peers, Predicate<String> wanted, boolean wait) throws IOException {
		List<String> names = FileTrees.names(this.work);
		names.stream().map(RecordCustody::subjectOf).filter(ProcessFolder::isName).forEach(this.present::add);
		names.stream().filter(ProcessFolder::isName).filter((name) -> !name.equals(this.self)).forEach(this.alive::add);
		peers.retain(this.alive);
		List<SuspectProcess> dead = peers.findDead(this.alive.stream().filter(wanted).toList(), wait);
		dead.forEach((suspect) -> {
			this.alive.remove(suspect.name());
			this.all.add(RecordCustody.of(suspect, this.self));
		});
		for (String name : names) {
			if (wanted.test(RecordCustody.subjectOf(name))) {
				RecordCustody.ifFree(this.work.resolve(name), this.self, this.alive).ifPresent(this.all::add);
			}
		}
		for (RecordCustody custody : this.all) {
			// An empty stand-in gives way to the real folder, as one from a backup.
			RecordCustody other = this.bySubject.get(custody.subject);
			if (other == null || FileTrees.list(other.folder()).isEmpty()) {
				this.bySubject.put(custody.subject, custody);
			}
		}
	}

	/** Whether a process has no folder any more. */
	boolean lacksFolderOf(String process) {
		return !this.present.contains(process);
	}

	/** Makes an empty folder in place of one that is gone. */
	void standInFor(String process) throws IOException {
		this.present.add(process);
		add(RecordCustody.offer(this.work, process));
	}

	/**
	 * Returns the custody that a record needs, unless a live process is seeing to it.
	 * @param thorough whether to look for one that a process had when it died
	 */
	@Nullable RecordCustody custodyOf(String id, boolean thorough) throws IOException {
		String process = Journal.processOf(id);
		Path folder = this.work.resolve(process);
		if (this.bySubject.containsKey(process)) {
			return this.bySubject.get(process);
		}
		if (thorough && this.searched.add(process)) {
			FileTrees.list(folder).forEach(this::add);
		}
		else if (!thorough && FileTrees.exists(RecordCustody.offered(folder, id))) {
			add(RecordCustody.offered(folder, id));
		}
		return this.bySubject.get(id);
	}

	private void add(Path folder) {
		RecordCustody.ifFree(folder, this.self, this.alive).ifPresent((custody) -> {
			this.all.add(custody);
			this.bySubject.put(custody.subject, custody);
		});
	}

	/** Returns the custodies of whole processes. */
	List<RecordCustody> deadProcesses() {
		return this.bySubject.values().stream().filter(RecordCustody::isOfProcess).toList();
	}

	@Override
	public void close() {
		Failures failures = new Failures();
		this.all.forEach((custody) -> failures.attemptAll(custody::close));
		failures.throwIfAny();
	}

}
