package dev.unitofwork.internal.recovery;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.disk.ProcessFolder;
import dev.unitofwork.internal.disk.ProcessLock;
import dev.unitofwork.internal.journal.Heartbeat;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * A process whose lock is free or missing, and what its heartbeat shows. Whoever suspects
 * it holds that lock meanwhile, so a process that goes on being granted it too proves
 * that locks are not shared.
 */
final class SuspectProcess implements AutoCloseable {

	/** An age that no difference between two machines' clocks should explain. */
	private static final Duration LONG_AGO = Duration.ofMinutes(15);

	/** The first may have been granted its lock before this one was. */
	private static final int BEATS_THAT_PROVE = 2;

	final Path folder;

	private final @Nullable ProcessLock lock;

	private @Nullable Heartbeat last;

	private int beats;

	private SuspectProcess(Path folder, @Nullable ProcessLock lock) {
		this.folder = folder;
		this.lock = lock;
	}

	/** Returns the process of a folder, unless its lock shows that it is alive. */
	static @Nullable SuspectProcess of(Path folder) throws IOException {
		SuspectProcess suspect;
		try {
			ProcessLock lock = ProcessLock.tryLock(folder.resolve(ProcessFolder.LOCK), false);
			if (lock == null) {
				return null;
			}
			suspect = new SuspectProcess(folder, lock);
		}
		catch (NoSuchFileException ex) {
			suspect = new SuspectProcess(folder, null);
		}
		try {
			suspect.last = Heartbeat.read(folder);
			return suspect;
		}
		catch (IOException ex) {
			Failures.attemptAfter(ex, suspect::close);
			throw ex;
		}
	}

	String name() {
		return this.folder.getFileName().toString();
	}

	/** Returns the last sign of life, for comparing. */
	Optional<Heartbeat> lastBeat() {
		return Optional.ofNullable(this.last);
	}

	/** Whether there is no need to wait for a beat. */
	boolean isEvidentlyDead() throws IOException {
		if (this.last == null) {
			// The first release has no second sign.
			return this.lock != null;
		}
		return this.last.hasEnded() || FileTrees.is(this.folder.resolve(Heartbeat.FILE),
				(file) -> file.lastModifiedTime().toInstant().isBefore(Instant.now().minus(LONG_AGO)));
	}

	/** Reads the heartbeat again, and returns whether there is more to learn from it. */
	boolean listen() throws IOException {
		Heartbeat now = Heartbeat.read(this.folder);
		if (this.beats < BEATS_THAT_PROVE && now != null && now.count() > 0 && !now.equals(this.last)) {
			this.beats++;
			this.last = now;
		}
		return this.beats < ((this.lock != null) ? BEATS_THAT_PROVE : 1) && FileTrees.exists(this.folder);
	}

	/** Whether it was silent all the while, and its folder is still there. */
	boolean wasSilent() throws IOException {
		return this.beats == 0 && FileTrees.exists(this.folder);
	}

	boolean provesLocksUnshared() throws IOException {
		return this.beats == BEATS_THAT_PROVE && this.last != null && this.last.state() == Heartbeat.LockState.LOCKED
				&& this.lock != null && this.lock.isInPlace();
	}

	@Override
	public void close() throws IOException {
		if (this.lock != null) {
			this.lock.close();
		}
	}

}
