package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

import dev.unitofwork.Action;
import dev.unitofwork.internal.journal.Heartbeat;
import dev.unitofwork.internal.support.Failures;
import dev.unitofwork.internal.support.Text;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * Tells which of a directory's processes are dead. That takes two signs, a lock that is
 * not held and a heartbeat that has stopped. It may still be wrong, which
 * {@link RecordCustody} makes harmless. One recovery at a time uses it.
 */
public final class PeerProcesses {

	private static final Log logger = LogFactory.getLog(PeerProcesses.class);

	private static final int LOOKS = 80;

	private final Path work;

	private final DirectorySettings settings;

	/** The beat at which each process fell silent, so as not to wait again. */
	private final Map<String, Optional<Heartbeat>> silent = new HashMap<>();

	/** The live processes whose locks this one was granted as well. */
	private final Set<String> unshared = ConcurrentHashMap.newKeySet();

	public PeerProcesses(Path work, DirectorySettings settings) {
		this.work = work;
		this.settings = settings;
	}

	/**
	 * Returns the dead ones among some processes, for the caller to close.
	 * @param wait whether to wait for a heartbeat where that is needed
	 */
	List<SuspectProcess> findDead(Collection<String> names, boolean wait) {
		List<SuspectProcess> dead = new ArrayList<>();
		List<SuspectProcess> doubtful = new ArrayList<>();
		for (String name : names) {
			examine(name, () -> {
				SuspectProcess suspect = SuspectProcess.of(this.work.resolve(name));
				if (suspect == null) {
					this.unshared.remove(name);
					return;
				}
				doubtful.add(suspect);
				if (suspect.lastBeat().equals(this.silent.get(name)) || suspect.isEvidentlyDead()) {
					doubtful.remove(suspect);
					dead.add(suspect);
				}
			});
		}
		if (wait && listenTo(doubtful)) {
			doubtful.forEach((suspect) -> examine(suspect.name(), () -> judge(suspect, dead)));
		}
		doubtful.stream()
			.filter((suspect) -> !dead.contains(suspect))
			.forEach((suspect) -> examine(suspect.name(), suspect::close));
		dead.forEach((suspect) -> this.unshared.remove(suspect.name()));
		return dead;
	}

	/** Returns whether all were found alive or dead. */
	private boolean listenTo(List<SuspectProcess> suspects) {
		List<SuspectProcess> open = new ArrayList<>(suspects);
		// Counted rather than timed, as this process may be paused along with them.
		Duration pause = this.settings.silence().dividedBy(LOOKS);
		for (int look = 0; look < LOOKS && !open.isEmpty(); look++) {

			try {
				TimeUnit.NANOSECONDS.sleep(pause.toNanos());
				for (Iterator<SuspectProcess> each = open.iterator(); each.hasNext();) {
					if (!each.next().listen()) {
						each.remove();
					}
				}
			}
			catch (InterruptedException ex) {
				Thread.currentThread().interrupt();
				return false;
			}
			catch (IOException ex) {
				logger.warn("Could not read a heartbeat in " + this.work + ": " + Text.oneLine(ex.toString()));
				return false;
			}
		}
		return true;
	}

	private void judge(SuspectProcess suspect, List<SuspectProcess> dead) throws IOException {
		if (suspect.wasSilent()) {
			this.silent.put(suspect.name(), suspect.lastBeat());
			dead.add(suspect);
		}
		else if (!suspect.provesLocksUnshared()) {
			this.unshared.remove(suspect.name());
		}
		else if (this.unshared.add(suspect.name())) {
			logger.error(refusal());
		}
	}

	private void examine(String name, Action step) {
		Failures.attempt(step, (failure) -> logger.warn("Could not tell whether " + name + " in " + this.work
				+ " is alive, so it is left alone: " + Text.oneLine(failure.toString())));
	}

	/** Forgets the processes whose folders have gone. */
	void retain(Collection<String> names) {
		this.silent.keySet().retainAll(names);
		this.unshared.retainAll(names);
	}

	public void requireSharedLocks() throws IOException {
		if (!this.unshared.isEmpty()) {
			throw new IOException(refusal());
		}
	}

	private String refusal() {
		return "File locks in " + this.work + " are not shared: this process was granted the lock of " + this.unshared
				+ ", which is alive and holds it too. Changes are refused while that lasts. Mount the directory "
				+ "without nolock, local_lock or nobrl, or run a single instance";
	}

}
