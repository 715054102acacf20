package dev.unitofwork.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;

import dev.unitofwork.Block;
import dev.unitofwork.internal.support.Failures;
import org.jspecify.annotations.Nullable;

/**
 * A private folder that this process has made, and holds the lock in. Its
 * {@link OwnFolder} guards it.
 */
public final class ProcessFolder implements AutoCloseable {

	public static final String LOCK = "lock";

	private static final String PREFIX = "process-";

	private static final Pattern NAME = Pattern.compile(PREFIX + "[0-9]+");

	private static final int ATTEMPTS = 10;

	public final Path path;

	/** Missing while someone who is looking for dead processes has it. */
	private volatile @Nullable ProcessLock lock;

	private ProcessFolder(Path path) {
		this.path = path;
	}

	/**
	 * Creates a folder for this process.
	 * @param furnish runs before it has its lock
	 */
	public static ProcessFolder create(Path parent, Block<Path, IOException> furnish) throws IOException {
		for (int attempt = 1;; attempt++) {
			ProcessFolder folder = new ProcessFolder(Files.createTempDirectory(parent, PREFIX));
			Throwable failure = Failures.attempt(() -> {
				furnish.run(folder.path);
				if (!folder.renewLock() || !folder.isIntact()) {
					throw new NoSuchFileException(folder.path.toString(), null, "was taken for a dead process's");
				}
			});
			if (failure == null) {
				return folder;
			}
			Failures.attemptAfter(failure, folder::close);
			Failures.attemptAfter(failure, () -> delete(folder.path));
			if (attempt == ATTEMPTS || !(failure instanceof NoSuchFileException)) {
				throw Failures.rethrow(failure);
			}
		}
	}

	public static List<String> list(Path parent) throws IOException {
		return FileTrees.names(parent).stream().filter(ProcessFolder::isName).toList();
	}

	public static boolean isName(String name) {
		return NAME.matcher(name).matches();
	}

	/** Returns a name that no folder has. */
	public static String unusedName() {
		return PREFIX + Long.toUnsignedString(UUID.randomUUID().getLeastSignificantBits());
	}

	/** Deletes a folder. Its lock goes last, to keep others out meanwhile. */
	public static void delete(Path folder) throws IOException {
		for (Path child : FileTrees.list(folder)) {
			if (!child.endsWith(LOCK)) {
				FileTrees.delete(child);
			}
		}
		FileTrees.delete(folder);
	}

	public String name() {
		return this.path.getFileName().toString();
	}

	/** Whether the folder and its lock are still there, which a cleaner may change. */
	boolean isIntact() throws IOException {
		ProcessLock current = this.lock;
		return current != null && current.isInPlace();
	}

	/**
	 * Takes the lock again, on a new file if need be.
	 * @return whether the system granted it
	 * @throws NoSuchFileException if the folder is gone
	 */
	public boolean renewLock() throws IOException {
		ProcessLock current = this.lock;
		if (current != null && current.isInPlace()) {
			return current.renew();
		}
		close();
		Path file = this.path.resolve(LOCK);
		if (!FileTrees.exists(file)) {
			Files.createFile(file);
		}
		this.lock = ProcessLock.tryLock(file, true);
		return this.lock != null;
	}

	@Override
	public void close() throws IOException {
		ProcessLock current = this.lock;
		this.lock = null;
		if (current != null) {
			current.close();
		}
	}

}
