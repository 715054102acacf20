package dev.unitofwork.internal.files;

import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;

import dev.unitofwork.Outcome;
import dev.unitofwork.Resource;
import dev.unitofwork.internal.core.Failures;
import dev.unitofwork.resource.Locks;
import org.jspecify.annotations.Nullable;

/**
 * A private folder that belongs to whoever holds the lock in it. The system frees that
 * lock when its process dies, however it dies.
 */
final class ProcessFolder implements AutoCloseable {

	private static final String PREFIX = "process-";

	private static final Pattern NAME = Pattern.compile(PREFIX + "[0-9]+");

	private static final String LOCK = "lock";

	private static final Duration PATIENCE = Duration.ofSeconds(30);

	private static final Outcome NO_OUTCOME = new Outcome(Outcome.Status.NONE, null);

	final Path path;

	private final Resource<FileLock> recipe;

	private final FileLock lock;

	private ProcessFolder(Path path, Duration timeout) throws IOException, TimeoutException {
		this.path = path;
		this.recipe = Locks.file(path.resolve(LOCK), timeout);
		this.lock = acquire(this.recipe);
		if (Trees.isPosix(path)) {
			// A backup in this JVM that opened and closed the file would drop the lock.
			Failures.attempt(
					() -> Files.setPosixFilePermissions(path.resolve(LOCK), Set.of(PosixFilePermission.OWNER_WRITE)));
		}
	}

	/** Creates a folder for this process. */
	static ProcessFolder create(Path parent) throws IOException {
		return exclusively(parent, () -> new ProcessFolder(Files.createTempDirectory(parent, PREFIX), Duration.ZERO));
	}

	/** Lists the folders' names. None of them is one that its process has yet to lock. */
	static List<String> list(Path parent) throws IOException {
		return exclusively(parent,
				() -> Trees.list(parent)
					.stream()
					.filter((child) -> Files.isDirectory(child, LinkOption.NOFOLLOW_LINKS))
					.map((child) -> child.getFileName().toString())
					.filter(ProcessFolder::isName)
					.toList());
	}

	static boolean isName(String name) {
		return NAME.matcher(name).matches();
	}

	/**
	 * Takes the folder of a dead process, unless it is alive or someone else has that.
	 */
	static @Nullable ProcessFolder takeOver(Path parent, String name) throws IOException {
		try {
			return new ProcessFolder(parent.resolve(name), Duration.ZERO);
		}
		catch (TimeoutException | NoSuchFileException ex) {
			return null;
		}
	}

	/**
	 * Runs a short step that no other thread or process runs in this folder meanwhile.
	 */
	static <R> R exclusively(Path parent, Callable<R> step) throws IOException {
		Resource<FileLock> recipe = Locks.file(parent.resolve(LOCK), PATIENCE);
		try {
			FileLock lock = acquire(recipe);
			try {
				return step.call();
			}
			finally {
				recipe.release(lock, NO_OUTCOME);
			}
		}
		catch (Exception ex) {
			throw asIoException(ex);
		}
	}

	private static FileLock acquire(Resource<FileLock> recipe) throws IOException, TimeoutException {
		try {
			return recipe.acquire();
		}
		catch (TimeoutException ex) {
			throw ex;
		}
		catch (Exception ex) {
			throw asIoException(ex);
		}
	}

	static IOException asIoException(Exception failure) {
		if (failure instanceof RuntimeException unchecked) {
			throw unchecked;
		}
		if (failure instanceof InterruptedException) {
			Thread.currentThread().interrupt();
		}
		return (failure instanceof IOException io) ? io : new IOException(failure.getMessage(), failure);
	}

	String name() {
		return this.path.getFileName().toString();
	}

	/**
	 * Whether the folder is still as it was made, which a system's cleaner may change.
	 */
	boolean isIntact() {
		return Files.exists(this.path.resolve(LOCK));
	}

	/**
	 * Deletes the folder. Its lock goes last, so that no one else starts on it meanwhile.
	 */
	void delete() throws IOException {
		for (Path child : Trees.list(this.path)) {
			if (!child.endsWith(LOCK)) {
				Trees.delete(child);
			}
		}
		Trees.delete(this.path);
	}

	@Override
	public void close() throws IOException {
		try {
			this.recipe.release(this.lock, NO_OUTCOME);
		}
		catch (Exception ex) {
			throw asIoException(ex);
		}
	}

}
