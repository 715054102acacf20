package dev.unitofwork.internal.files;

import java.io.IOException;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

import dev.unitofwork.Block;
import dev.unitofwork.internal.core.Failures;

/**
 * This process's folder under a parent. It is made at first use, and made anew if a
 * cleaner has taken it, or its lock, away.
 */
final class OwnFolder {

	private final Lock lock = new ReentrantLock();

	/** The last is in use. The others are kept locked, as work may go on in them. */
	private final Deque<ProcessFolder> folders = new ConcurrentLinkedDeque<>();

	private final Callable<ProcessFolder> create;

	OwnFolder(Callable<ProcessFolder> create) {
		this.create = create;
	}

	ProcessFolder get() throws IOException {
		ProcessFolder last = this.folders.peekLast();
		if (last != null && last.isIntact()) {
			return last;
		}
		this.lock.lock();
		try {
			if (this.folders.peekLast() == last) {
				this.folders.add(this.create.call());
			}
			return this.folders.getLast();
		}
		catch (Exception ex) {
			throw ProcessFolder.asIoException(ex);
		}
		finally {
			this.lock.unlock();
		}
	}

	boolean isOrWas(String name) {
		return this.folders.stream().anyMatch((folder) -> folder.name().equals(name));
	}

	/** Gives up each folder, after a last step on it. */
	void close(Block<ProcessFolder, Exception> lastStep) {
		Failures failures = new Failures();
		Stream.generate(this.folders::poll)
			.takeWhile(Objects::nonNull)
			.forEach((folder) -> failures.attemptAll(() -> lastStep.run(folder), folder::close));
		failures.throwIfAny();
	}

}
