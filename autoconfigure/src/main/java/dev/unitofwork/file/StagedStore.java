package dev.unitofwork.file;

import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

import dev.unitofwork.NoUnitException;

import org.springframework.core.io.InputStreamSource;

/**
 * Files whose changes belong to the current unit, in a directory or in a bucket. That
 * unit sees its own changes, and everyone else sees the old files until it commits. A
 * rollback leaves the store as it was, and after a crash the files agree with the
 * database.
 * <p>
 * A path is made of names with {@code /} between them. One with a {@code ..}, {@code .}
 * or empty name is refused with {@link IllegalArgumentException}; {@link StagedDirectory}
 * tells of an exception to that. Folders come and go with their files. I/O failures are
 * {@link UncheckedIOException}s at the call, or else make the unit roll back as it tries
 * to commit. A change outside a unit throws {@link NoUnitException}, and one in a
 * read-only transaction {@link IllegalStateException}.
 */
public interface StagedStore {

	/**
	 * Creates or replaces a file.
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
	 * Creates or replaces a file with a copy of a local one, which is read at once.
	 * @param source the file to copy
	 * @param path the file to write
	 */
	void copy(Path source, String path);

	/**
	 * Creates or replaces a file with an upload or a resource, which is read at once.
	 * @param path the file
	 * @param source such as a {@code MultipartFile}, or a {@link StoredFile}
	 */
	void save(String path, InputStreamSource source);

	/**
	 * Creates a file that must not exist. If it does, or if another unit commits it
	 * first, this call or the commit fails with a {@link FileAlreadyExistsException}
	 * among its causes. Above {@code READ COMMITTED} that may be a serialization failure
	 * instead.
	 * @param path the file
	 * @param content writes its content
	 */
	void create(String path, Content content);

	/**
	 * Renames a file, and replaces any that has the new name. No bytes are copied. The
	 * commit fails if another unit has changed the source meanwhile.
	 * @param from the file, which must exist
	 * @param to its new path
	 */
	void move(String from, String to);

	/**
	 * Deletes a file, if it exists.
	 * @param path the file
	 */
	void delete(String path);

	/**
	 * Deletes the files that {@link #list} finds below a folder now.
	 * @param folder the folder, which cannot be the whole store
	 */
	void deleteFolder(String folder);

	/**
	 * Tells whether a file exists.
	 * @param path the file
	 * @return {@code false} for a folder too
	 */
	boolean exists(String path);

	/**
	 * Opens a file. If there is none, the cause of the failure is a
	 * {@link NoSuchFileException}.
	 * @param path the file
	 * @return its content, for the caller to close
	 */
	InputStream read(String path);

	/**
	 * Looks a file up, without opening it.
	 * @param path the file
	 * @return its present version, if it exists
	 */
	Optional<StoredFile> find(String path);

	/**
	 * Lists all files below a folder, at any depth, in the order of their paths' UTF-8
	 * bytes. The stream fetches them as it goes, and needs no closing.
	 * @param folder the folder, or {@code ""} for the whole store
	 * @return the files
	 */
	Stream<StoredFile> list(String folder);

}
