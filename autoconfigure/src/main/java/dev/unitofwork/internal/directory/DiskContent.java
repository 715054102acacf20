package dev.unitofwork.internal.directory;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Optional;

import dev.unitofwork.internal.disk.FileTrees;
import dev.unitofwork.internal.journal.FileChange;
import dev.unitofwork.internal.store.StoredContent;
import dev.unitofwork.internal.support.Text;
import org.jspecify.annotations.Nullable;

/**
 * A version of a file on disk. A rename keeps all that it is known by.
 *
 * @param root the directory
 * @param file where it was found, or is staged
 * @param version what it is known by
 * @param staged what the record is to say of it, if it is staged
 */
record DiskContent(Path root, Path file, Version version, @Nullable FileChange staged) implements StoredContent {

	static Optional<DiskContent> committed(Path root, Path file) throws IOException {
		return Version.of(file).map((version) -> new DiskContent(root, file, version, null));
	}

	@Override
	public long size() {
		return this.version.size;
	}

	@Override
	public Instant modified() {
		return this.version.modified.toInstant();
	}

	@Override
	public InputStream read(String path) throws IOException {
		return Files.newInputStream(this.file);
	}

	@Override
	public InputStream open(String path) throws IOException {
		InputStream in = openIfCurrent(this.file);
		// What was staged may have been committed since.
		in = (in == null && this.staged != null) ? openIfCurrent(this.root.resolve(path)) : in;
		if (in == null) {
			// Not a FileNotFoundException, for which Spring MVC sends an empty body.
			throw new NoSuchFileException(Text.oneLine(path), null,
					"it has been replaced or deleted since it was found");
		}
		return in;
	}

	private @Nullable InputStream openIfCurrent(Path place) throws IOException {
		SeekableByteChannel channel;
		try {
			channel = Files.newByteChannel(place);
		}
		catch (NoSuchFileException ex) {
			return null;
		}
		boolean current = false;
		try {
			current = channel.size() == size() && Version.of(place).equals(Optional.of(this.version));
			return current ? Channels.newInputStream(channel) : null;
		}
		finally {
			if (!current) {
				channel.close();
			}
		}
	}

	/**
	 * What tells a file from the one that replaces it.
	 *
	 * @param key its inode, where the file system has those
	 * @param size its length
	 * @param modified when it was written
	 */
	record Version(@Nullable Object key, long size, FileTime modified) {

		/** Returns that of a regular file, or of the one that a link leads to. */
		static Optional<Version> of(Path path) throws IOException {
			return Optional.ofNullable(FileTrees.fileAt(path))
				.map((file) -> new Version(file.fileKey(), file.size(), file.lastModifiedTime()));
		}

	}

}
