package dev.unitofwork.internal.journal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.internal.disk.DiskAction;
import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.support.Failures;

/**
 * A little space that is held back, so that a full disk can still take the record of a
 * delete, the folders of a committed file, and a process that starts.
 */
public final class DiskReserve {

	private static final int SIZE = 256 * 1024;

	/** Keeps one thread from taking the space back while another needs it. */
	private final Lock lock = new ReentrantLock();

	private final Path file;

	private volatile boolean spent;

	public DiskReserve(Path file) {
		this.file = file;
	}

	/** Runs a step, and if that fails, again with the space set free. */
	public void spendOn(DiskAction step) throws IOException {
		try {
			step.run();
		}
		catch (NoSuchFileException ex) {
			throw ex;
		}
		catch (IOException ex) {
			// No type tells a full disk or quota from other failures.
			exclusively(() -> {
				this.spent = true;
				Failures.attemptAfter(ex, () -> Files.deleteIfExists(this.file));
				step.run();
			});
		}
	}

	public void refillIfSpent() {
		if (this.spent) {
			refill();
		}
	}

	/** Takes back as much of the space as there is. */
	public void refill() {
		Failures.attempt(() -> exclusively(() -> {
			this.spent = false;
			BasicFileAttributes present = FileTrees.attributes(this.file);
			long missing = SIZE - ((present != null) ? present.size() : 0);
			if (missing > 0) {
				// Random, as a file system may compress.
				byte[] bytes = new byte[(int) missing];
				ThreadLocalRandom.current().nextBytes(bytes);
				Files.write(this.file, bytes, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
			}
		}));
	}

	private void exclusively(DiskAction step) throws IOException {
		this.lock.lock();
		try {
			step.run();
		}
		finally {
			this.lock.unlock();
		}
	}

}
