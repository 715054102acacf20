package dev.unitofwork.file;

import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;

import dev.unitofwork.NoUnitException;

/**
 * A directory whose changes belong to the current unit. That unit reads its own changes,
 * and everyone else sees the old files until it commits. Each file then changes
 * atomically, and all of them come to agree with the database even after a crash. Readers
 * may see some of a unit's files before others.
 * <p>
 * Paths are relative. One that leaves the root, by a link too, or that enters the work
 * folder {@code .unitofwork}, is refused with {@link IllegalArgumentException}. I/O
 * failures are {@link UncheckedIOException}s. A change outside a unit throws
 * {@link NoUnitException}, and one in a read-only transaction
 * {@link IllegalStateException}.
 */
public interface StagedDirectory {

	/**
	 * Creates or replaces a file. Missing folders are created with it.
	 * @param path the file
	 * @param bytes its content
	 */
	void write(String path, byte[] bytes);

	/**
	 * Creates or replaces a file with content of any size.
	 * @param path the file
	 * @param content writes its content
	 */
	void write(String path, Content content);

	/**
	 * Creates or replaces a file with a copy of another, which is read at once.
	 * @param source the file to copy
	 * @param path the file to write
	 */
	void copy(Path source, String path);

	/**
	 * Deletes a file, if it exists, and the folders that this leaves empty.
	 * @param path the file
	 */
	void delete(String path);

	/**
	 * Tells whether a file exists, as {@link #read} would see it.
	 * @param path the file
	 * @return {@code false} for a folder too
	 */
	boolean exists(String path);

	/**
	 * Opens a file. If a unit of any instance is committing it, this waits for that. It
	 * fails rather than open a file whose commit cannot be settled.
	 * @param path the file
	 * @return its content, for the caller to close
	 */
	InputStream read(String path);

	/**
	 * Returns the directory. When you walk it, leave out the work folder
	 * {@code .unitofwork}.
	 */
	Path root();

}
