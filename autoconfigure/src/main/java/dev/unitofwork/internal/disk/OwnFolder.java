package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

import dev.unitofwork.Block;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * This process's folder under a parent. It is made at first use, and made anew if someone
 * has taken it away.
 */
public final class OwnFolder {

	private static final Log logger = LogFactory.getLog(OwnFolder.class);

	private final Lock lock = new ReentrantLock();

	private final Factory factory;

	private volatile @Nullable ProcessFolder current;

	public OwnFolder(Factory factory) {
		this.factory = factory;
	}

	public ProcessFolder get() throws IOException {
		ProcessFolder folder = this.current;
		if (folder != null && folder.isIntact()) {
			return folder;
		}
		this.lock.lock();
		try {
			ifPresent(ProcessFolder::renewLock);
			folder = this.current;
			folder = (folder != null) ? folder : this.factory.create();
			this.current = folder;
			return folder;
		}
		finally {
			this.lock.unlock();
		}
	}

	/** Returns the folder's name, if there is one now. */
	public @Nullable String name() {
		ProcessFolder folder = this.current;
		return (folder != null) ? folder.name() : null;
	}

	/** Runs a step on the folder, if there is one, and forgets it if it proves gone. */
	public void ifPresent(Block<ProcessFolder, IOException> step) throws IOException {
		this.lock.lock();
		try {
			ProcessFolder folder = this.current;
			if (folder != null) {
				runOrForget(folder, step);
			}
		}
		finally {
			this.lock.unlock();
		}
	}

	private void runOrForget(ProcessFolder folder, Block<ProcessFolder, IOException> step) throws IOException {
		try {
			step.run(folder);
		}
		catch (NoSuchFileException ex) {
			if (FileTrees.exists(folder.path)) {
				throw ex;
			}
			logger.warn(folder.path + " is gone: a cleaner took it, or a peer that took this process for dead. "
					+ "Units that were using it fail, and a new one is made");
			this.current = null;
			folder.close();
		}
	}

	/** Gives up the folder, after a last step on it. */
	public void close(Block<Path, IOException> lastStep) throws IOException {
		ifPresent((folder) -> {
			this.current = null;
			try (folder) {
				lastStep.run(folder.path);
			}
		});
	}

	/** Makes the folder. */
	@FunctionalInterface
	public interface Factory {

		ProcessFolder create() throws IOException;

	}

}
