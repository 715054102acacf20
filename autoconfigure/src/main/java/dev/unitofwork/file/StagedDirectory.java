package dev.unitofwork.file;

import java.io.InputStream;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

import org.springframework.core.io.InputStreamSource;

/**
 * A {@link StagedStore} in a directory, where each file lies under its own path. Each
 * changes atomically, but readers may see some of a unit's files before others. Reading
 * waits while a unit of any instance is committing that file, and fails rather than show
 * one whose commit cannot be settled.
 * <p>
 * A path that leaves the root, by a link too, or that enters the work folder
 * {@code .unitofwork}, is refused with {@link IllegalArgumentException}. Unlike the other
 * methods, {@code write}, {@code copy}, {@code delete}, {@code exists} and {@code read}
 * resolve a path with {@code ..}, {@code .} or an empty name that stays inside. So never
 * give those a name that a user chose.
 * <p>
 * The defaults are for an application's own implementation, and the starter's overrides
 * them all.
 */
public interface StagedDirectory extends StagedStore {

	@Override
	void write(String path, byte[] bytes);

	@Override
	void write(String path, Content content);

	@Override
	void copy(Path source, String path);

	/**
	 * Deletes a file, if it exists, and the folders that this leaves empty.
	 * @param path the file
	 */
	@Override
	void delete(String path);

	@Override
	boolean exists(String path);

	@Override
	InputStream read(String path);

	/**
	 * Returns the directory. When you walk it, leave out the work folder
	 * {@code .unitofwork}.
	 */
	Path root();

	@Override
	default void save(String path, InputStreamSource source) {
		write(path, (out) -> {
			try (InputStream in = source.getInputStream()) {
				in.transferTo(out);
			}
		});
	}

	@Override
	default void create(String path, Content content) {
		throw unsupported("create");
	}

	@Override
	default void move(String from, String to) {
		throw unsupported("move");
	}

	@Override
	default void deleteFolder(String folder) {
		throw unsupported("deleteFolder");
	}

	@Override
	default Optional<StoredFile> find(String path) {
		throw unsupported("find");
	}

	@Override
	default Stream<StoredFile> list(String folder) {
		throw unsupported("list");
	}

	private UnsupportedOperationException unsupported(String method) {
		return new UnsupportedOperationException(getClass().getName() + " does not implement " + method);
	}

}
